"""AMPL models and their data: .mod and .dat files."""

from nmsqp_cli.formats.mod.includes import included_files
from nmsqp_cli.formats.mod.reader import read_mod

__all__ = ["included_files", "read_mod"]
