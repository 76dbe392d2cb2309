"""nmsqp: SQP with a nonmonotone line search and an arc correction."""

__version__ = "0.1.0"
