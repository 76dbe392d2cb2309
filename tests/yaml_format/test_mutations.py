"""A damaged file gives a problem or an input error, and nothing else. FUZZ_EXAMPLES=100000 makes a long run."""

import contextlib
import json
import os

import yaml
from hypothesis import HealthCheck, given, seed, settings
from hypothesis import strategies as st
from support import PROBLEMS
from yaml_support import read

from nmsqp_cli.formats.yaml.composing import compose
from nmsqp_cli.formats.yaml.nodes import Mapping, Sequence
from nmsqp_cli.language.errors import InputError

EXAMPLES = int(os.environ.get("FUZZ_EXAMPLES", 300))
QUICK = settings(max_examples=EXAMPLES, deadline=None, database=None, suppress_health_check=list(HealthCheck))

SAMPLES = [(PROBLEMS / f"{name}.yaml").read_bytes() for name in ("hs071", "hs043", "power_dispatch", "yuan_far")]
SAMPLES += [
    b'{"params": {"w": [[1, 2], [3, 4]]}, "variables": {"x": {"bounds": [0, null]}}, "minimize": "w[1,2]*x\\u00b2"}',
    b"sets:\n  A: [(a, b), [b, c]]\nvariables:\n  x {A}: &s {lb: 0}\n  y: {<<: *s}\nmaximize: >\n  y",
]
PIECES = [
    *"[]{}(),:#&*!|>'\"%@`?-\\\t\n \0\x1b~",
    ": ",
    "- ",
    "? ",
    "\n  ",
    "---\n",
    "...\n",
    "<<",
    "&a ",
    "*a",
    "!!str ",
]
PIECES += ["null", "1e999", "0/0", "\\u", "\\ud800", "é", "“", "²", "\ufeff", "```\n", "[]", "{}", "''", "%YAML 1.1\n"]
INSERTIONS = st.sampled_from([b"", *(piece.encode() for piece in PIECES)]) | st.binary(max_size=2)


@st.composite
def damaged_files(draw):
    content = draw(st.sampled_from(SAMPLES))
    for _ in range(draw(st.integers(1, 4))):
        start = draw(st.integers(0, len(content)))
        content = content[:start] + draw(INSERTIONS) + content[start + draw(st.sampled_from([0, 0, 1, 2, 9, 40])) :]
    return content


@seed(1)
@QUICK
@given(damaged_files())
def test_only_a_problem_or_an_input_error(content):
    with contextlib.suppress(InputError):
        assert read(content).n >= 0


def as_data(node):
    if isinstance(node, Sequence):
        return [as_data(item) for item in node.items]
    if isinstance(node, Mapping):
        return {key.text: as_data(value) for key, value in node.pairs}
    return node.text


TEXTS = st.text("ab1 ,:#'\"\\-*&é", min_size=1, max_size=8) | st.sampled_from(
    ["x[i, j]", "sum {i in I: i > 1} x", "f(a)"]
)
TREES = st.recursive(
    TEXTS, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(TEXTS, inner, max_size=3), max_leaves=8
)


@seed(2)
@QUICK
@given(st.dictionaries(TEXTS, TREES, min_size=1, max_size=3), st.sampled_from([False, True, None, "json"]))
def test_masking_keeps_the_meaning_of_what_yaml_and_json_libraries_write(tree, flow):
    text = json.dumps(tree) if flow == "json" else yaml.safe_dump(tree, default_flow_style=flow, width=10_000)
    assert as_data(compose(text, "p")) == tree
