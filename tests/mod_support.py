"""What the tests of the expression language and of .mod files share."""

import re
from pathlib import Path

import pytest

from nmsqp_cli.formats.files import Files
from nmsqp_cli.formats.loading import load
from nmsqp_cli.language.errors import InputError

SAMPLES = Path(__file__).resolve().parent / "mod" / "samples"


def read(model, *data, params=None, **other_files):
    """Reads a model from text. `other_files` are files beside it, with `_` for the dot in their names."""
    texts = {"m.mod": model} | {f"d{k}.dat": text for k, text in enumerate(data)}
    beside = {name.replace("_", "."): text for name, text in other_files.items()}
    files = Files({name: text.encode() for name, text in (texts | beside).items()})
    return load(*texts, params=params, files=files)


def refusal(model, *data, **details):
    with pytest.raises(InputError) as caught:
        read(model, *data, **details)
    return caught.value


def objective_at(problem, x=None):
    return problem.functions.values(problem.start if x is None else x)[0] + problem.functions.objective_constant


def value_of(expression, declarations=""):
    return objective_at(read(f"{declarations}\nvar unused; minimize f: {expression};"))


def starts(problem):
    return dict(zip(problem.variable_names, problem.start, strict=True))


EXPRESSION_FRAME = """
set I := 1..3; set S ordered := {'a', 'b'}; set A := {(1,2), (2,3), (1,3)}; set T {i in I} := 1..i;
param n := 3; param w {i in I} := i/2; param c {S} default 2;
var x {i in I} := i; var y := 0.5; var f {A}; var d {i in I} = x[i]*y;
s.t. test: 1 >= %s
;"""
EXPRESSIONS = [
    "-x[1]^2 + 2*y/3 - (x[2] less 1) + y^-.5 + 1.0d+1",
    "sum {i in I, j in T[i]: j < i or not i in {2}} w[i]*x[j] + prod {i in I} d[i]",
    "if y > 0 and n = 3 then log(y) else if exists {i in I} x[i] <= 1 then min(y, 1, {i in I} x[i])",
    "sum {k in I} (sum {(i,k) in A} f[i,k] - sum {j in I: (k,j) in A} f[k,j]) + max {(i,j) in A: i = 1} x[j]",
    "<<0, 1; -1, {i in 1..2} w[i]>> (y, 1) + abs(y) + atan2(y, 2) + round(y, 1) + 7 mod 2 + 7 div 2",
    "card(I union 4..8 by 2 diff {1} inter I symdiff setof {s in S} ord(s)) + card(I cross S) + c[next('a', S)]",
    "sum {s in S: s <> last(S) && I within 0..n} c[s & ''] + precision(pi, 3) + trunc(n/7, 2) + min(y.ub, y.val)",
    "y² − 2×10⁻³·x[1] + sum {i in union {k in I} T[k]: forall {j in I} 0 <= j <= n} sqrt(x[i]) >= -inf",
]
_PIECE = r"\s+|[\w.]+|:=|[<>=]=|<<|>>|."
_SPARE_PIECES = re.findall(
    r"\S+",
    """( ) [ ] { } , : ; := = <= >= < .. . * - + / ^ ' " # /* (tr) << >> & ²
    0 1 -1 0.5 2 1e308 1e-320 Infinity 9^9^9 'a' symbolic integer
    in within not and or if then else by cross union diff sum prod min max setof exists card first next ord member log
    set param var minimize s.t. check node arc from to obj net_in to_come default dimen ordered circular
    data model end let fix unfix drop restore objective for repeat while break continue solve include display m.mod""",
)


def mutated(text, rng):
    """Drops, repeats and swaps whole tokens, which gets further into a reader than changes to bytes do."""
    pieces = re.findall(_PIECE, text) or [""]
    for _ in range(rng.choice([1, 1, 1, 2, 3, 6])):
        at, other = rng.randrange(len(pieces)), rng.randrange(len(pieces))
        new = rng.choice([[], [pieces[other]], pieces[other : other + 12], [f" {rng.choice(_SPARE_PIECES)} "]])
        pieces[at : at + rng.choice([0, 1, 1, 1, 4])] = new
        pieces = pieces or [""]
    return "".join(pieces)


def fuzz_targets():
    """For each parser, its sample texts, each with the function that reads a changed copy of it."""
    texts = {path.name: path.read_text(encoding="utf-8") for path in sorted(SAMPLES.iterdir())}
    whole = [text + texts.get(name.replace(".mod", ".dat"), "") for name, text in texts.items() if ".mod" in name]
    whole = [text.replace("set NUTRIENTS :=", "data; set NUTRIENTS :=") for text in whole]
    halves = [text.split("data;", 1) for text in whole if "data;" in text]
    return {
        "expressions": [(text, lambda changed: read(EXPRESSION_FRAME % changed)) for text in EXPRESSIONS],
        "models": [(text, read) for text in whole],
        "data": [(data, lambda changed, model=model: read(model, changed)) for model, data in halves],
    }


def read_or_refuse(reader, text):
    """Whether the text was read. Anything but a problem or an input error with its place is a fault."""
    try:
        problem = reader(text)
    except InputError as error:
        assert error.file and "\n" not in str(error)
        return False
    assert len(problem.variable_names) == problem.n and (problem.lower <= problem.upper).all()
    assert (problem.constraint_lower <= problem.constraint_upper).all()
    problem.functions.values(problem.start)
    return True
