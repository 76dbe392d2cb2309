"""AMPL's .nl files, text and binary."""

from nmsqp_cli.formats.nl.reader import read_nl, read_nl_options

__all__ = ["read_nl", "read_nl_options"]
