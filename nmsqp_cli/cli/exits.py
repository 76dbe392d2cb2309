"""The exit statuses."""

SUCCESS = 0
NO_OPTIMUM = 1
BAD_INPUT = 2
INTERRUPTED = 130
BROKEN_PIPE = 141  # what a shell reports of any program whose reader has gone
