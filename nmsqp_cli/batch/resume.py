"""Which tasks of a batch an existing output file has answered already."""

from __future__ import annotations

import os
from collections.abc import Callable
from functools import cache

from nmsqp_cli.batch.errors import BatchError
from nmsqp_cli.batch.output import OutputFile
from nmsqp_cli.batch.plan import Plan
from nmsqp_cli.batch.stamps import LaterVersion, Stamp, flags_hash, place_hash
from nmsqp_cli.formats.records import Record

_NUMBER_OR_NULL = (int, float, type(None))
_NEEDED: dict[str, type | tuple[type, ...]] = {
    "stamp": str,
    "file": str,
    "status": str,
    "message": str,
    "objective": _NUMBER_OR_NULL,
    "violation": _NUMBER_OR_NULL,
    "iterations": int,
    "seconds": (int, float),
}


class Marks:
    """A set of small whole numbers at a byte each, where `set` takes sixty."""

    def __init__(self) -> None:
        self._marked = bytearray()
        self._count = 0

    def add(self, number: int) -> None:
        self._marked.extend(bytes(max(0, number + 1 - len(self._marked))))
        self._count += not self._marked[number]
        self._marked[number] = 1

    def __contains__(self, number: object) -> bool:
        return isinstance(number, int) and number < len(self._marked) and bool(self._marked[number])

    def __len__(self) -> int:
        return self._count


class Resumption:
    """Reads the file, and leaves it holding each answered task once. Records of other batches stay as they are."""

    def __init__(self, output: OutputFile, plan: Plan, replay: Callable[[int, Record], None]) -> None:
        self.done = Marks()
        self.changed = self.under_other_flags = self.of_other_batches = 0
        self._plan = plan
        self._by_place = cache(lambda: {place_hash(source.path): index for index, source in enumerate(plan.sources)})
        self._by_name = {os.path.normpath(source.path): index for index, source in enumerate(plan.sources)}
        digest = cache(lambda index: plan.snapshot(plan.sources[index]).digest())
        flags, obsolete = flags_hash(plan.flags), Marks()
        for line_number, line in output.lines():
            record, stamp = _parse(output, line_number, line)
            number = self._task_number(record, stamp)
            if number is None:
                self.of_other_batches += 1
            elif number in self.done:
                obsolete.add(line_number)
            elif stamp.contents != digest(number // plan.grid.size):
                self.changed += 1
                obsolete.add(line_number)
            else:
                self.done.add(number)
                self.under_other_flags += stamp.flags != flags
                replay(number, record)
        output.prepare(obsolete)

    def _task_number(self, record: Record, stamp: Stamp) -> int | None:
        """The file is known by its place, however that is spelt, or else by its name, if the folder has moved."""
        index = self._by_place().get(stamp.place, self._by_name.get(os.path.normpath(record["file"])))
        point = self._plan.grid.number(record.get("params", {}))
        return None if index is None or point is None else index * self._plan.grid.size + point


def _parse(output: OutputFile, line_number: int, line: bytes) -> tuple[Record, Stamp]:
    try:
        record = output.format.decode(line)
        stamp = Stamp.parse(str(record.get("stamp")))
        params = record.get("params", {})
        complete = all(field in record and isinstance(record[field], kind) for field, kind in _NEEDED.items())
        if complete and isinstance(params, dict) and all(isinstance(v, int | float | str) for v in params.values()):
            return record, stamp
    except LaterVersion:
        raise BatchError(f"{output.path}:{line_number}: a later nmsqp wrote this file; upgrade to resume it") from None
    except (ValueError, RecursionError):
        pass
    raise output.foreign(line_number)
