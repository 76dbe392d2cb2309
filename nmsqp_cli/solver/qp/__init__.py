"""The quadratic subproblems: their matrices, the active-set guess and cvxopt's interior-point method."""
