"""The stamp on each stored record, by which `--resume` knows the task that it answers.

Stored files outlive releases: a change to a stamp's meaning needs a new version, and the old one must still be read.
"""

from __future__ import annotations

import hashlib
import json
import re
from collections.abc import Mapping
from typing import NamedTuple

from nmsqp_cli.batch.sources import location
from nmsqp_cli.batch.tasks import Task

VERSION = 1


class LaterVersion(ValueError):
    """The stamp was written by a later release."""


class Stamp(NamedTuple):
    """Short hashes of where the problem file is, of what its files held, and of the solver's flags."""

    place: str
    contents: str  # empty if the files could not be read
    flags: str

    @classmethod
    def of(cls, task: Task) -> Stamp:
        return cls(place_hash(task.path), task.digest, flags_hash(task.flags))

    @classmethod
    def parse(cls, text: str) -> Stamp:
        """Raises ValueError."""
        version, *parts = text.split(":")
        if re.fullmatch(r"v[0-9]+", version) and int(version[1:]) > VERSION:
            raise LaterVersion(text)
        if version != f"v{VERSION}" or len(parts) != len(cls._fields):
            raise ValueError(text)
        return cls(*parts)

    def __str__(self) -> str:
        return ":".join((f"v{VERSION}", *self))


def place_hash(path: str) -> str:
    return _hash(location(path), 16)


def flags_hash(flags: Mapping[str, object]) -> str:
    return _hash(dict(flags), 8)


def _hash(value: object, length: int) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:length]
