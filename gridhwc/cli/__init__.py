"""The `gridhwc` command: arguments in, tables out. Nothing here imports Cirq until a command runs."""

from gridhwc.cli.commands import app, main

__all__ = ["app", "main"]
