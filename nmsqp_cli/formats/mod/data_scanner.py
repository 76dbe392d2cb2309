"""The tokens of data mode, where a sign belongs to its number, strings need no quotes, and commas are blanks."""

from __future__ import annotations

import math
import re

from nmsqp_cli.language.errors import InputError, shortened
from nmsqp_cli.language.sets import Member
from nmsqp_cli.language.tokens import BLANKS, NUMBER, STRING, Source, Spot, composed, number_value, string_value

_WORD = r"""[^\s,;:=()\[\]{}*'"#/]"""
_TOKEN = re.compile(
    rf"{BLANKS}(?:,{BLANKS})*+(?:(?P<number>[-+−–]?{NUMBER}(?!{_WORD}))|(?P<symbol>\(\s*tr\s*\)|\[\s*tr\s*\]|:=)"
    rf"|(?P<word>{_WORD}+)|(?P<string>{STRING})|(?P<other>(?s:.))|(?P<end>))"
)
_DECIMAL_COMMA = re.compile(
    r"(?<=[\s=])[-+−]?(?:[0-9]+,[0-9]+(?:[eE][-+]?[0-9]+)?|[0-9]{1,3}(?:,[0-9]{3})+\.[0-9]+)[\s;]"
)
_INFINITIES = {"Infinity": math.inf, "+Infinity": math.inf, "-Infinity": -math.inf, "∞": math.inf, "-∞": -math.inf}

STAR = None  # in a template


class DataScanner:
    """Holds one token. `(tr)` and `[tr]` are both given as `(tr)`, and `=` as `:=`."""

    def __init__(self, source: Source, offset: int) -> None:
        self.source = source
        self.kind = self.text = ""
        self.start = self.end = offset
        self.advance()

    def advance(self) -> str:
        passed = self.text
        match = _TOKEN.match(self.source.text, self.end)
        assert match and match.lastgroup
        kind = self.kind = match.lastgroup
        self.start, self.end = match.span(kind)
        self.text = match[kind]
        if kind == "symbol" and self.text != ":=":
            self.text = "(tr)"
        elif self.text == "=":
            self.text = ":="
        return passed

    def accept(self, text: str) -> bool:
        if self.text != text:
            return False
        self.advance()
        return True

    @property
    def spot(self) -> Spot:
        return Spot(self.source, self.start)

    @property
    def at_item(self) -> bool:
        return self.kind in ("number", "word", "string")

    def name(self) -> str:
        if self.kind != "word":
            raise self.unexpected("a name")
        return composed(self.advance())

    def member(self, wanted: str = "a subscript") -> Member:
        if self.kind == "number":
            return number_value(self.advance())
        if self.kind == "string":
            return composed(string_value(self.advance()))
        if self.kind != "word" or self.text == ".":
            raise self.unexpected(wanted)
        if self.text in ("param", "set", "var") and self._opens_line():
            raise self.spot.error(f"expected ';' before '{self.text}'", "end the statement above with a semicolon")
        if ".." in self.text:
            raise self.spot.error(f"data cannot hold a range such as {shortened(self.text)}", "list the members")
        return composed(self.advance())

    def value(self, symbolic: bool) -> Member | None:
        """None for `.`, which gives no value."""
        if self.kind == "number":
            if self.source.text.startswith(",", self.end):
                self._refuse_decimal_comma()
            return number_value(self.advance())
        if self.accept("."):
            return None
        if (infinity := _INFINITIES.get(self.text.replace("−", "-"))) is not None:
            self.advance()
            return infinity
        if not symbolic:
            raise self.unexpected("a number")
        return self.member("a value")

    def template(self) -> list[Member]:
        """`[a, *, b]` or `(a, *, b)`."""
        closing = ")" if self.advance() == "(" else "]"
        parts = []
        while not self.accept(closing):
            parts.append(STAR if self.accept("*") else self.member(f"a subscript, '*' or '{closing}'"))
        return parts

    def unexpected(self, wanted: str) -> InputError:
        if self.kind == "end":
            last = Spot(self.source, len(self.source.text.rstrip()))
            return last.error("the file ends inside a data statement", "end the statement with ';'")
        suggestion = None
        if self.text in ("/", "*") or (self.text[0].isdigit() and wanted == "a number"):
            suggestion = "data holds plain numbers such as 1234.5: compute others in the model, or with let"
        elif self.text in ("{", "}"):
            suggestion = "data has no braces: write set S := a b c;"
        elif self.text == ";" and wanted in ("a number", "a value", "a subscript"):
            suggestion = "the last row is short, so an entry is missing or one is too many; write . for no value"
        elif self.kind in ("word", "string") and wanted == "a number":
            suggestion = "an entry may be missing before it; a param that holds strings is declared symbolic"
        return self.spot.error(f"expected {wanted}, but found '{shortened(self.text)}'", suggestion)

    def _opens_line(self) -> bool:
        text = self.source.text
        return not text[text.rfind("\n", 0, self.start) + 1 : self.start].strip()

    def _refuse_decimal_comma(self) -> None:
        """Commas may part entries, so `2,5` would otherwise be read as two of them."""
        if ambiguous := _DECIMAL_COMMA.match(self.source.text, self.start):
            written = shortened(ambiguous[0][:-1])
            suggestion = "write one number with a decimal point and no commas, or two with a space between them"
            raise self.spot.error(f"{written} could be one number with a decimal comma, or two", suggestion)
