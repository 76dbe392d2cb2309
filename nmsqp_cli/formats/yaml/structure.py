"""Checked views of the nodes, which refuse what YAML lets through but the user cannot have meant."""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable
from itertools import pairwise

from nmsqp_cli.formats.yaml.masking import keyless_line
from nmsqp_cli.formats.yaml.nodes import Mapping, Node, Pair, Scalar, Sequence
from nmsqp_cli.language.errors import InputError, shortened

NULLS = frozenset(("~", "null", "Null", "NULL", "None", "none"))


def is_null(node: Node, nulls: frozenset[str] = NULLS) -> bool:
    """Whether the node stands for no value."""
    return node.empty or (isinstance(node, Scalar) and not node.style and node.written in nulls)


def scalar_of(node: Node, what: str) -> Scalar:
    """The node, which must be one piece of text. `what` names it in errors."""
    if isinstance(node, Scalar):
        if node.empty:
            raise node.error(f"{what} is missing")
        return node
    if isinstance(node, Sequence) and not node.flow:
        advice = "for a minus sign, leave no space after it; otherwise remove it"
        raise node.error(f"'- ' at the start of a line begins a YAML list, but {what} cannot be a list", advice)
    if isinstance(node, Sequence):
        raise node.error(f"{what} cannot be a list", "give only one, and group with round brackets")
    raise node.error(f"{what} cannot be a mapping", None if node.written[0] == "{" else "check the indentation")


def pairs_of(node: Node, what: str, identity: Callable[[Scalar], Hashable] = lambda key: key.text) -> list[Pair]:
    """A mapping's entries, those of merge keys included. Two keys with one `identity` are an error."""
    if is_null(node):
        return []
    if isinstance(node, Scalar):
        if ":" in node.text or not node.place.text[: node.place.column - 1].strip():
            raise keyless_line(node.document, node.start)
        raise node.error(f"{what} must be a mapping", "write each entry on a line of its own, as 'name: value'")
    if not isinstance(node, Mapping):
        raise node.error(f"{what} cannot be a list", "write 'name: value' for each entry, with no '- ' before it")
    own: dict[Hashable, Pair] = {}
    merged: dict[Hashable, Pair] = {}
    for written_key, written_value in node.pairs:
        key, value = _entry(written_key, written_value)
        if key.written == "<<":
            for other in value.items if isinstance(value, Sequence) else [value]:
                for pair in pairs_of(other, "what is merged", identity):
                    merged.setdefault(identity(pair[0]), pair)
        elif (name := identity(key)) in own:
            raise given_twice(own[name][0], key)
        else:
            own[name] = key, value
    return list((merged | own).values())


def items_of(node: Sequence) -> list[Node]:
    """A list's items, unless its commas look like part of its numbers."""
    written = node.written if node.flow else ""
    if re.search(r"\d,\d" if ", " in written else r"\d,0\d", written):
        _check_commas(node)
    return node.items


def given_twice(first: Scalar, second: Scalar) -> InputError:
    spelling = "" if first.text == second.text else f" as '{shortened(first.text)}'"
    lines = f"on line {first.place.line}{spelling} and on line {second.place.line}"
    return second.error(f"'{shortened(second.text)}' is given twice, {lines}", "remove or rename one")


def _entry(written_key: Node, value: Node) -> Pair:
    key = scalar_of(written_key, "a key")
    if not value.empty or key.style:
        return key, value
    document = key.document
    if key.written[0].isdigit() and re.fullmatch(r"\d,", document.text[key.start - 2 : key.start]):
        raise _comma_in_number(key)
    if tight := re.match(r"[\w.]+:(?=\S)", key.written):  # {lower:0}
        split = key.start + tight.end()
        return Scalar(document, key.start, split - 1), Scalar(document, split, key.end)
    return key, value


def _check_commas(node: Sequence) -> None:
    """`[1,5, 2,5]` mixes two kinds of comma, and `[0,05]` has digits that only make sense after a point."""
    text = node.document.text
    gaps = [(text[left.end : right.start], left, right) for left, right in pairwise(node.items)]
    mixed = any(gap.startswith(", ") and "\n" not in gap for gap, _, _ in gaps)
    for index, (gap, left, right) in enumerate(gaps):
        if gap == "," and text[left.end - 1].isdigit() and text[right.start].isdigit():
            neighbours = [gaps[near][0] for near in (index - 1, index + 1) if 0 <= near < len(gaps)]
            grouped = "," in neighbours and not re.fullmatch(r"\d{3}(\.\d+)?", right.written)  # [1,2,3, 4,5,6]
            if (mixed and not grouped and _could_be_one_number(left, right)) or re.match(r"0\d", right.written):
                raise _comma_in_number(right)


def _could_be_one_number(left: Node, right: Node) -> bool:
    whole = r"[-+−]?(\d+|\d{1,3}(\.\d{3})+),\d+([eE][-+]?\d+)?|[-+−]?\d{1,3},\d{3}\.\d+"
    return re.fullmatch(whole, f"{left.written},{right.written}") is not None


def _comma_in_number(after: Node) -> InputError:
    comma = after.start - 1
    before = re.split(r"[^\d.]", after.document.text[max(0, comma - 30) : comma])[-1]
    written = shortened(f"{before},{after.written}")
    advice = "write decimals with a point and no thousands separator, and put a space after every separating comma"
    return after.document.error(comma, f"the comma in '{written}' separates two entries", advice)
