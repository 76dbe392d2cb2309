"""Catches a product written without its `*` that happens to spell a number: to AMPL, `2d1` is 20 and `2d-1` is 0.2."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable

from nmsqp_cli.formats.yaml.nodes import Mapping, Node, Scalar, Sequence
from nmsqp_cli.language.tokens import Spot

# Comments and strings are passed over. So are `1e3` and `5e-3`, which nobody means as products.
_NUMBER_OR_PRODUCT = re.compile(
    r"""#.*|'.*?'|".*?"|(?<![\w.])(?!1[eE])(?P<factor>[0-9.]++)(?P<name>[dDeE][0-9]+\b|[dD](?=[-+−][0-9]))"""
)


def check_coefficients(nodes: Iterable[Node], names: Collection[str]) -> None:
    """Refuses such a number anywhere in the nodes, if what follows its first digits is one of the declared names."""
    if suspects := {name for name in names if re.fullmatch(r"[dD]|[dDeE][0-9]+", name)}:
        for node in nodes:
            _check(node, suspects)


def _check(node: Node, suspects: set[str]) -> None:
    if isinstance(node, Mapping):
        for _, value in node.pairs:
            _check(value, suspects)
    elif isinstance(node, Sequence):
        for item in node.items:
            _check(item, suspects)
    elif isinstance(node, Scalar):
        for found in _NUMBER_OR_PRODUCT.finditer(node.source().text):
            factor, name = found.group("factor", "name")
            if name in suspects:
                advice = f"write a product with *, as in {factor}*{name}, and a power of ten like {factor}*10^3"
                message = f"'{found[0]}' could be a product, or open a number with an exponent"
                raise Spot(node.source(), found.start()).error(message, advice)
