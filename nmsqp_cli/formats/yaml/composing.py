"""From text to nodes, by way of the YAML parser's events. Its own composer recurses, and deep nesting crashes it."""

from __future__ import annotations

import re
from typing import Any

import yaml

from nmsqp_cli.formats.yaml.masking import keyless_line, masked
from nmsqp_cli.formats.yaml.nodes import Document, Mapping, Node, Scalar, Sequence
from nmsqp_cli.language.errors import InputError, Place, shortened
from nmsqp_cli.language.limits import ALIAS_EXPANSION, NESTING, YAML_SIZE

LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)

_HARMLESS_TAGS = {f"tag:yaml.org,2002:{kind}" for kind in ("str", "int", "float", "bool", "seq", "map")}
_CHARACTERS_PER_VALUE = 20  # an alias of a long expression costs as much as one of many numbers


def compose(text: str, file: str) -> Node:
    """The root of the file's one document."""
    _check_size(text, file)
    document = Document(file, text if text.endswith("\n") else text + "\n")
    copy = masked(document)
    try:
        roots = [root for root in _Composer(document, copy).roots() if not root.empty]
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(document, error) from None
    if not roots:
        raise InputError("the file is empty", Place(file), "`nmsqp example hs071` prints a problem to start from")
    if len(roots) > 1:
        raise roots[1].error("a second YAML document starts here", "keep one problem in each file")
    return roots[0]


def _check_size(text: str, file: str) -> None:
    """By counting characters, since parsing as far as a limit would take too long."""
    entries = sum(map(text.count, ",\n[{")) + 2 * text.count("- - ")
    YAML_SIZE.check(entries, "this file", Place(file))
    if "&" in text:
        ALIAS_EXPANSION.check(sum(map(text.count, (",*", ", *", "- *", ": *"))), "this file", Place(file))


class _Frame:
    """A collection that is being filled, with the size and height that it would have if aliases were written out."""

    def __init__(self, event: Any) -> None:
        self.event = event
        self.children: list[Node] = []
        self.size = 1
        self.height = 1


class _Composer:
    def __init__(self, document: Document, copy: str) -> None:
        self._document, self._copy = document, copy
        self._open = [_Frame(None)]
        self._anchors: dict[str, tuple[Node, int, int]] = {}
        self._expanded = 0

    def roots(self) -> list[Node]:
        for event in yaml.parse(self._copy, Loader=LOADER):
            if isinstance(event, yaml.ScalarEvent):
                scalar = self._scalar(event)
                self._add(event, scalar, 1 + (scalar.end - scalar.start) // _CHARACTERS_PER_VALUE, 0)
            elif isinstance(event, yaml.AliasEvent):
                self._add(None, *self._alias(event))
            elif isinstance(event, yaml.CollectionStartEvent):
                self._open.append(_Frame(event))
                self._check_nesting(event, 0)
            elif isinstance(event, yaml.CollectionEndEvent):
                frame = self._open.pop()
                self._add(frame.event, self._collection(frame, event), frame.size, frame.height)
        return self._open[0].children

    def _add(self, event: Any, node: Node, size: int, height: int) -> None:
        if event is not None and event.anchor:
            self._anchors[event.anchor] = node, size, height
        parent = self._open[-1]
        parent.children.append(node)
        parent.size += size
        if height >= parent.height:
            parent.height = height + 1

    def _scalar(self, event: Any) -> Scalar:
        start, end, style = self._start(event), event.end_mark.index, event.style or ""
        if style in ("'", '"'):
            start, end = start + 1, end - 1
        elif style:
            body = self._copy[start:end].partition("\n")[2].lstrip()
            start, end = (end - len(body), end) if body else (start, start)
        return Scalar(self._document, min(start, end), end, style)

    def _collection(self, frame: _Frame, last: Any) -> Node:
        start, end, flow = self._start(frame.event), last.end_mark.index, bool(frame.event.flow_style)
        if isinstance(last, yaml.SequenceEndEvent):
            return Sequence(self._document, start, end, frame.children, flow)
        pairs = list(zip(frame.children[::2], frame.children[1::2], strict=True))
        return Mapping(self._document, start, end, pairs, flow)

    def _start(self, event: Any) -> int:
        """Where the node starts, after its anchor and tag."""
        start: int = event.start_mark.index
        if event.tag and event.tag not in _HARMLESS_TAGS:
            raise self._document.error(start, f"the YAML tag '{shortened(event.tag)}' is not supported", "remove it")
        if event.tag or event.anchor:
            properties = re.compile(r"(?:[&!]\S+\s+(?:#.*\s+)*)*").match(self._copy, start)
            return properties.end() if properties else start
        return start

    def _alias(self, event: Any) -> tuple[Node, int, int]:
        start = event.start_mark.index
        if event.anchor not in self._anchors:
            name = shortened(event.anchor)
            raise self._document.error(start, f"'*{name}' is a YAML alias, but no anchor '&{name}' ends before it")
        node, size, height = self._anchors[event.anchor]
        self._expanded += size
        if self._expanded > ALIAS_EXPANSION.most:
            raise ALIAS_EXPANSION.error("this alias", self._document.place(start))
        self._check_nesting(event, height)
        return node, size, height

    def _check_nesting(self, event: Any, height: int) -> None:
        if len(self._open) - 1 + height > NESTING.most:
            raise NESTING.error("this collection", self._document.place(event.start_mark.index))


def _syntax_error(document: Document, error: Any) -> InputError:
    """The parser's complaint, in the user's terms where its usual cause is known."""
    last = len(document.text.rstrip()) - 1
    position, problem = min(error.problem_mark.index, last), error.problem or ""
    if "could not find expected ':'" in problem:
        return keyless_line(document, error.context_mark.index)
    before = document.text[document.text.rfind("\n", 0, position) + 1 : position].strip()
    if "flow" in (error.context or ""):
        return document.error(position, "expected a comma or a closing bracket here", "is a comma missing before it?")
    if not before and "<document start>" in problem:
        advice = "keep one problem in each file, and indent its first line no more than the others"
        return document.error(position, "the document has ended before this line", advice)
    if not before:
        advice = "line it up with the other entries of its section, with a '- ' before all of them or none"
        return document.error(position, "this line does not fit the indentation of those above", advice)
    rest = shortened(document.text[position : document.text.index("\n", position)].strip())
    if before[-1] in "'\"]}":
        advice = "put the whole value in quotes, or none of it" if before[-1] in "'\"" else "remove it"
        return document.error(position, f"unexpected '{rest}' after the end of the value", advice)
    return document.error(position, f"YAML cannot read '{rest}': {problem}", "put the value in double quotes")
