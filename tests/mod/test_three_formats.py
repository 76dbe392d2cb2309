"""One problem in YAML, in AMPL and, as Pyomo writes it, in .nl."""

import pyomo.environ as pyo
import pytest

import nmsqp_cli
from nmsqp_cli.formats.records import result_record

YAML = """
params: {w: [1, 2, 3]}
variables:
  x {i in 1..3}: {lower: 0.1, upper: 2, start: 1/i}
maximize: sum {i in 1..3} w[i]*log(x[i]) - x[1]*x[2]
subject_to:
  ball: 4 >= sum {i in 1..3} x[i]^2
  band: 0.9 <= x[3] - x[2] <= 2
  link: x[1] = x[2]^2
"""
MOD = """
param w {1..3};
var x {i in 1..3} >= 0.1, <= 2, := 1/i;
maximize gain: sum {i in 1..3} w[i]*log(x[i]) - x[1]*x[2];
s.t. ball: 4 >= sum {i in 1..3} x[i]^2;
s.t. band: 0.9 <= x[3] - x[2] <= 2;
s.t. link: x[1] = x[2]^2;
data;
param w := 1 1  2 2  3 3;
"""


def write_nl(path):
    model = pyo.ConcreteModel()
    x = model.x = pyo.Var([1, 2, 3], bounds=(0.1, 2), initialize=lambda model, i: 1 / i)
    model.gain = pyo.Objective(expr=sum(i * pyo.log(x[i]) for i in x) - x[1] * x[2], sense=pyo.maximize)
    model.ball = pyo.Constraint(expr=sum(x[i] ** 2 for i in x) <= 4)
    model.band = pyo.Constraint(expr=(0.9, x[3] - x[2], 2))
    model.link = pyo.Constraint(expr=x[1] - x[2] ** 2 == 0)
    model.write(str(path), io_options={"symbolic_solver_labels": True})


def test_one_answer(tmp_path):
    (tmp_path / "p.yaml").write_text(YAML)
    (tmp_path / "p.mod").write_text(MOD)
    write_nl(tmp_path / "p.nl")
    reference, *others = (
        result_record(nmsqp_cli.solve(nmsqp_cli.load(tmp_path / name))) for name in ("p.nl", "p.yaml", "p.mod")
    )
    assert all(abs(row["dual"]) > 0.01 for row in reference["constraints"].values())  # so that their signs count
    for record in others:
        assert record["status"] == reference["status"] == "optimal"
        assert record["objective"] == pytest.approx(reference["objective"])
        assert record["variables"] == pytest.approx(reference["variables"], abs=1e-6)
        for name, row in reference["constraints"].items():
            assert record["constraints"][name] == pytest.approx(row, abs=1e-5)
