"""Reading a problem from text, and comparing problems by what they mean."""

import textwrap

import numpy as np
import pytest

from nmsqp_cli.formats.files import Files
from nmsqp_cli.formats.loading import load
from nmsqp_cli.language.errors import InputError


def read(content, name="p.yaml", **params):
    data = textwrap.dedent(content).lstrip("\n").encode() if isinstance(content, str) else content
    return load(name, params=params, files=Files({name: data}))


def refusal(content, name="p.yaml", **params):
    with pytest.raises(InputError) as raised:
        read(content, name, **params)
    return raised.value


def values_at(problem, x):
    objective, bodies = problem.functions.values(np.array(x, float))
    return objective + problem.functions.objective_constant, bodies.tolist()


def meaning(problem):
    """Everything that decides the answer, with the functions sampled at an irregular point."""
    return {
        "names": (list(problem.variable_names), list(problem.constraint_names)),
        "start": problem.start.tolist(),
        "bounds": (problem.lower.tolist(), problem.upper.tolist()),
        "sides": (problem.constraint_lower.tolist(), problem.constraint_upper.tolist()),
        "values": values_at(problem, 1.3 + np.sqrt(np.arange(problem.n))),
        "maximize": problem.maximize,
        "options": dict(problem.options),
        "expect": problem.expect,
    }
