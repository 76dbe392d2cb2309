"""The .nl format's operators."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from nmsqp_cli.expressions.graph import Graph, Op

MINUS, NEGATION, PIECEWISE = 1, 16, 64
_LISTS = [11, 12, 54, PIECEWISE, 70, 71]

_UNARY = {
    13: Op.FLOOR, 14: Op.CEIL, 15: Op.ABS, NEGATION: Op.SUM, 34: Op.NOT, 37: Op.TANH, 38: Op.TAN, 39: Op.SQRT,
    40: Op.SINH, 41: Op.SIN, 42: Op.LOG10, 43: Op.LOG, 44: Op.EXP, 45: Op.COSH, 46: Op.COS, 47: Op.ATANH, 49: Op.ATAN,
    50: Op.ASINH, 51: Op.ASIN, 52: Op.ACOSH, 53: Op.ACOS, 77: Op.SQUARE, 79: Op.LOGISTIC, 82: Op.SQUARE,
}  # fmt: skip
_BINARY = {
    0: Op.SUM, MINUS: Op.SUM, 2: Op.MULTIPLY, 3: Op.DIVIDE, 4: Op.MOD, 5: Op.POWER, 20: Op.OR, 21: Op.AND, 22: Op.LT,
    23: Op.LE, 24: Op.EQ, 28: Op.GE, 29: Op.GT, 30: Op.NE, 48: Op.ATAN2, 55: Op.DIV, 56: Op.PRECISION, 57: Op.ROUND,
    58: Op.TRUNC, 76: Op.POWER, 78: Op.POWER, 80: Op.SIGNED_POWER, 81: Op.POWER, 83: Op.POWER, 84: Op.SIGNED_POWER,
    86: Op.SIGNED_POWER,
}  # fmt: skip

# Operators that take several nodes to express. Piecewise-linear terms do too.
COMPOUNDS: dict[int, Callable[[Graph, list[int]], int]] = {
    6: lambda graph, operands: graph.less(*operands),
    11: lambda graph, operands: graph.fold(Op.MIN, operands),
    12: lambda graph, operands: graph.fold(Op.MAX, operands),
    35: lambda graph, operands: graph.choose(*operands),
    70: lambda graph, operands: graph.fold(Op.AND, operands),
    71: lambda graph, operands: graph.fold(Op.OR, operands),
    72: lambda graph, operands: graph.choose(*operands),
    73: lambda graph, operands: graph.binary(Op.EQ, *(graph.unary(Op.NOT, operand) for operand in operands)),
    85: lambda graph, operands: graph.binary(Op.SIGNED_POWER, operands[0], graph.constant(2.0)),
}

REFUSED = {
    59: "count", 60: "numberof", 61: "numberof", 62: "atleast", 63: "atmost", 65: "an if that gives a string",
    66: "exactly", 67: "!atleast", 68: "!atmost", 69: "!exactly", 74: "alldiff", 75: "!alldiff",
}  # fmt: skip

# Tables by opcode. The last entry stands for an item that is not an operator.
COUNT = 87
UNKNOWN, LISTED = -1, -2
ARITY = np.full(COUNT + 1, UNKNOWN)
ARITY[[*_UNARY, 85]], ARITY[[*_BINARY, 6, 73]], ARITY[[35, 72]], ARITY[_LISTS], ARITY[COUNT] = 1, 2, 3, LISTED, 0
OPS = np.array([(_UNARY | _BINARY).get(code, Op.SUM) for code in range(COUNT + 1)], np.intp)
IS_COMPOUND = np.array([code in COMPOUNDS or code == PIECEWISE for code in range(COUNT + 1)])
IS_LIST = np.array([code in (*_LISTS, 59, 60, 61, 74, 75) for code in range(COUNT + 1)])  # a count follows these
NEGATED_SIDE = np.full(COUNT + 1, -1)
NEGATED_SIDE[[NEGATION, MINUS]] = 0, 1
