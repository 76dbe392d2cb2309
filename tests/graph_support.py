"""Small problems from expressions, and their derivatives as dense arrays."""

import json

import numpy as np

from nmsqp_cli.formats.assembly import assemble
from nmsqp_cli.formats.files import Files
from nmsqp_cli.formats.loading import load


def problem_of(variables, objective, *constraints, sense="minimize", **sections):
    """`variables` is a mapping as in a YAML problem, or just their one-letter names."""
    if isinstance(variables, str):
        variables = dict.fromkeys(variables, 0)
    document = {"variables": variables, **sections, sense: objective}
    if constraints:
        document["subject_to"] = list(constraints)
    return load("test.json", files=Files({"test.json": json.dumps(document, indent=1).encode()}))


def functions_of(graph, n, objective, constraints=()):
    free, rows = np.full(n, np.inf), np.zeros(len(constraints))
    bounds = {"lower": -free, "upper": free, "constraint_lower": rows, "constraint_upper": rows}
    names = {"name": "test", "variable_names": [], "constraint_names": []}
    return assemble(graph, objective, constraints, start=np.zeros(n), **bounds, **names).functions


def all_values(functions, x):
    """The objective with its constant, then the constraints."""
    objective, constraints = functions.values(np.array(x, float))
    return np.append(objective + functions.objective_constant, constraints)


def as_matrix(functions, gradient, jacobian):
    matrix = np.zeros((len(functions.nonlinear_rows), len(gradient)))
    matrix[functions.jacobian_pattern] = jacobian
    return np.vstack((gradient, matrix))


def all_slopes(functions, x):
    return as_matrix(functions, *functions.derivatives(np.array(x, float)))


def full_hessian(functions, x, row_weights=(1.0,)):
    matrix = np.zeros((len(x), len(x)))
    matrix[functions.hessian_pattern] = functions.hessian(np.array(x, float), row_weights[0], np.array(row_weights[1:]))
    return matrix + np.tril(matrix, -1).T


def numerical_slopes(function, x, step=1e-4):
    """Fourth-order differences that share no code with the package. The last axis is the variable."""

    def slope(h):
        return (8 * (function(x + h) - function(x - h)) - function(x + 2 * h) + function(x - 2 * h)) / (12 * step)

    return np.stack([slope(h) for h in step * np.eye(len(x))], axis=-1)
