"""Records as lines of JSON or CSV, and back. In both, one record is exactly one line."""

from __future__ import annotations

import csv
import io
import json
import os
from collections.abc import Sequence

from nmsqp_cli.batch.errors import BatchError
from nmsqp_cli.batch.sweep import parse_value
from nmsqp_cli.formats.records import Record

_TEXTS = ("file", "name", "status", "message", "stamp")
_NUMBERS = ("objective", "violation", "stationarity", "iterations", "corrections", "evaluations", "seconds")
_BEFORE_PARAMS = ("file", "name")
_AFTER_PARAMS = ("status", *_NUMBERS, "expected", "message", "variables", "stamp")
_LONGEST_CELL = 32_767  # what a spreadsheet can hold
_FORMULA_MARKS = ("=", "+", "-", "@")


class JsonLines:
    header = b""

    def encode(self, record: Record) -> bytes:
        return json.dumps(record, allow_nan=False).encode() + b"\n"

    def decode(self, line: bytes) -> Record:
        """Raises ValueError."""
        record = json.loads(line)
        if not isinstance(record, dict):
            raise ValueError("not an object")
        return record

    def begins_a_file(self, fragment: bytes) -> bool:
        """Whether a file that holds only this unfinished line is ours, and not something to be kept."""
        opening = b'{"schema": '
        try:
            return "stamp" in self.decode(fragment)
        except ValueError:
            return fragment.startswith(opening) or opening.startswith(fragment)


class Csv:
    """A column per parameter. The variables share one cell, as JSON, since they differ from problem to problem."""

    def __init__(self, params: Sequence[str]) -> None:
        taken = {*_BEFORE_PARAMS, *_AFTER_PARAMS}
        self._params = {f"params.{name}" if name in taken else name: name for name in params}
        self._columns = [*_BEFORE_PARAMS, *self._params, *_AFTER_PARAMS]
        self.header = _line(self._columns)

    def adopt_header(self, line: bytes) -> None:
        """Follows an existing file's order of columns. Raises ValueError if they are not the same columns."""
        columns = _cells(line)
        if sorted(columns) != sorted(self._columns):
            raise ValueError("other columns")
        self._columns, self.header = columns, line

    def encode(self, record: Record) -> bytes:
        variables = json.dumps(record["variables"], ensure_ascii=False) if record["variables"] else ""
        cells = record | {column: record["params"][name] for column, name in self._params.items()}
        cells["variables"] = variables if len(variables) <= _LONGEST_CELL else ""
        cells["evaluations"] = record["evaluations"]["objective"]
        cells["expected"] = json.dumps(record["expected"]) if "expected" in record else ""
        return _line([cells[column] for column in self._columns])

    def decode(self, line: bytes) -> Record:
        """As much of the record as a summary needs. Raises ValueError."""
        cells = dict(zip(self._columns, _cells(line), strict=True))
        record: Record = {column: cells[column] for column in _TEXTS}
        record |= {column: parse_value(cells[column]) if cells[column] else None for column in _NUMBERS}
        record["params"] = {name: parse_value(cells[column]) for column, name in self._params.items()}
        return record | ({"expected": cells["expected"].lower() == "true"} if cells["expected"] else {})

    def begins_a_file(self, fragment: bytes) -> bool:
        return self.header.startswith(fragment)


def line_format(path: str, params: Sequence[str]) -> JsonLines | Csv:
    extension = os.path.splitext(path)[1].lower()
    if extension not in (".jsonl", ".csv"):
        raise BatchError(f"--output {path}: the name must end in .jsonl or .csv")
    return Csv(params) if extension == ".csv" else JsonLines()


def _line(cells: Sequence[object]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(_as_text(cell) if isinstance(cell, str) else cell for cell in cells)
    return text.getvalue().encode()


def _as_text(cell: str) -> str:
    """On one line, and behind an apostrophe if a spreadsheet would run it, or if it starts with one already."""
    if not cell.isprintable():
        cell = "".join(each if each.isprintable() else json.dumps(each)[1:-1] for each in cell)
    return f"'{cell}" if cell.lstrip().startswith((*_FORMULA_MARKS, "'")) else cell


def _cells(line: bytes) -> list[str]:
    try:
        return [cell.removeprefix("'") for cell in next(csv.reader([line.decode("utf-8-sig")]), [])]
    except csv.Error as error:
        raise ValueError(str(error)) from None
