"""Solve a problem given as YAML text, in this process."""

from yaml_support import read

import nmsqp_cli


def solve_text(text, **options):
    return nmsqp_cli.solve(read(text), **options)
