"""The `nmsqp` click group. A command's module is imported only when it is wanted."""

from __future__ import annotations

from importlib import import_module

import click

from nmsqp_cli import __version__

COMMANDS = ("solve", "batch", "check", "example")


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        return getattr(import_module(f"nmsqp_cli.cli.{cmd_name}_command"), cmd_name)


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, "-v", "--version", message="nmsqp %(version)s")
def nmsqp() -> None:
    """Solve smooth constrained optimisation problems written the AMPL way."""
