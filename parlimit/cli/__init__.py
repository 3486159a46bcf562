"""The `parlimit` command: arguments, progress and messages. Only a command that needs MPI starts it."""

from parlimit.cli.commands import main

__all__ = ["main"]
