"""The error that stops a whole batch, as opposed to one of its problems."""


class BatchError(Exception):
    """Nothing to solve, an output that cannot be written, or a cluster that cannot be used. The text is one line."""
