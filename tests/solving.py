"""Solve a problem given as YAML text, in this process."""

import nmsqp_cli
from nmsqp_cli.formats.files import Files
from nmsqp_cli.formats.loading import load


def load_text(text):
    return load("problem.yaml", files=Files({"problem.yaml": text.encode()}))


def solve_text(text, **options):
    return nmsqp_cli.solve(load_text(text), **options)
