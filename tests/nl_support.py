"""Sample .nl files, their binary twins, and what a reader owes to any input at all."""

import struct
from pathlib import Path

import numpy as np

from nmsqp_cli.formats.files import Files
from nmsqp_cli.formats.nl import read_nl
from nmsqp_cli.language.errors import InputError

SAMPLES = {path.stem: path.read_bytes() for path in sorted((Path(__file__).parent / "nl" / "samples").glob("*.nl"))}


def read(data, progress=None, **beside):
    """`beside` are the files next to it, by extension."""
    contents = {"test.nl": data} | {f"test.{extension}": text.encode() for extension, text in beside.items()}
    return read_nl("test.nl", Files(contents), progress)


def to_binary(text, kind="b", order="<"):
    """The binary form of a text file, written line by line from the format's description."""
    lines = [line.partition("#")[0].strip() for line in text.decode().splitlines()]
    lines[0] = kind + lines[0][1:]
    fields = lines[5].split()
    lines[5] = " ".join([*fields[:2], "1" if order == "<" else "2", *fields[3:]])
    integer, opcode = "q" if kind == "h" else "i", "i" if kind == "b" else "h"

    def pack(layout, words):
        numbers = (float(word) if code == "d" else int(word) for code, word in zip(layout, words, strict=False))
        return struct.pack(order + layout[: len(words)], *numbers)

    parts, layout = ["\n".join([*lines[:10], ""]).encode()], ""
    for line in lines[10:]:
        letter, words = line[0], line[1:].split()
        if not letter.isalpha():
            bound = integer * 2 if letter == "5" else "dd"
            parts.append(letter.encode() + pack(bound, words) if layout == "bound" else pack(layout, line.split()))
            continue
        name = words.pop().encode() if letter in "SF" else None
        parts.append(letter.encode() + pack({"n": "d", "s": "h", "o": opcode}.get(letter, integer * 3), words))
        if name:
            parts.append(pack(integer, [len(name)]) + name)
        layout = "bound" if letter in "rb" else integer + (integer if name and not int(words[0]) & 4 else "d")
    return b"".join(parts)


def read_or_refuse(data):
    """Any input gives an input error of one line, or a problem that can be evaluated."""
    try:
        problem = read(data)
    except InputError as error:
        assert error.file == "test.nl" and "\n" not in str(error)
        return None
    functions, x = problem.functions, np.clip(problem.start, problem.lower, problem.upper)
    assert np.isfinite(x).all() and len(functions.values(x)[1]) == problem.m
    assert len(functions.derivatives(x)[1]) == len(functions.jacobian_pattern[0])
    assert len(functions.hessian(x, 1.0, np.ones(problem.m))) == len(functions.hessian_pattern[0])
    functions.differences(x, problem.lower, problem.upper, np.ones(problem.n), True)
    functions.undefined(x)
    if problem.kinks:
        problem.kinks.smoothed(problem)
        problem.kinks.pinned(problem, x, 0.1)
    return problem
