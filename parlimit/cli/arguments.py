"""Reading the command line: which words are ours and which PETSc's, and what to say of a slip."""

import argparse
import re
from collections.abc import Sequence
from typing import Any, NoReturn

from parlimit.cli.grammar import COMMANDS, add_arguments
from parlimit.errors import InputError, suggestion

_WITH_PETSC = ("run", "diagram", "check", "scaling")
_FIRST_STEPS = """\
first steps:
  parlimit example plate-with-hole
  mpirun -n 2 parlimit run plate-with-hole.toml"""


def parse(words: Sequence[str]) -> argparse.Namespace:
    """The command and its arguments; `petsc` holds the options that are PETSc's."""
    command = words[0] if words else "--help"
    parser, commands = _parsers()
    if command not in COMMANDS:
        if command in ("-h", "--help", "--version"):
            parser.parse_args([command])
        if command.endswith(".toml"):
            raise InputError(f"Name a command before the case file: parlimit run {command}")
        choices = ["--help", "--version"] if command.startswith("--") else COMMANDS
        raise InputError(f"Unknown command {command!r}. {suggestion(command, choices)}")
    own, petsc = _split(command, commands[command].flags, words[1:])
    return parser.parse_args([command, *own], argparse.Namespace(petsc=petsc))


def _split(command: str, flags: Sequence[str], words: Sequence[str]) -> tuple[list[str], list[str]]:
    own: list[str] = []
    petsc: list[str] = []
    awaits_value = False
    for at, word in enumerate(words):
        if word == "--":
            return [*own, *words[at:]], petsc
        if _is_petsc_option(command, flags, word):
            petsc.append(word)
            awaits_value = True
            continue
        # A PETSc option may have no value, and be followed by the case.
        is_value = awaits_value and not _is_option(word) and not word.lower().endswith(".toml")
        if is_value and re.match(r"\w+\.[\w.-]+=", word):
            raise InputError(f"{word} would go to PETSc. To change the case, write --set {word}")
        (petsc if is_value else own).append(word)
        awaits_value = False
    return own, petsc


def _is_option(word: str) -> bool:
    return word.startswith("-") and not re.match(r"-(\.?\d|inf(inity)?$|$)", word, re.IGNORECASE)


def _is_petsc_option(command: str, flags: Sequence[str], word: str) -> bool:
    """Refuses whatever is neither ours nor fit for PETSc, which would ignore a mistyped `-set` in silence."""
    name = word.partition("=")[0]
    if not _is_option(word) or name in flags or word == "-h" or (word == "-o" and "--output" in flags):
        return False
    resembles_ours = word.lower() in ("-o", "-s", "-j", "-set", "-json", "-out", "-output", "-resume")
    resembles_ours |= f"-{word.lower()}" in flags and word != "-help"
    if command in _WITH_PETSC and re.fullmatch(r"-[A-Za-z]\w*", word) and not resembles_ours:
        return True
    raise InputError(f"Unknown option {word!r} for parlimit {command}. {suggestion(name, flags)}")


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        self.flags: list[str] = []  # the long ones
        super().__init__(formatter_class=argparse.RawDescriptionHelpFormatter, allow_abbrev=False, **settings)

    def add_argument(self, *names: str, **settings: Any) -> argparse.Action:  # type: ignore[override]
        self.flags += [name for name in names if name.startswith("--")]
        return super().add_argument(*names, **settings)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]}. See {self.prog} --help.")


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        from importlib.metadata import version  # slower than all the rest of --help

        print(f"parlimit {version('parlimit')}")
        parser.exit()


def _parsers() -> tuple[_Parser, dict[str, _Parser]]:
    """The program's, and each command's."""
    parser = _Parser(
        prog="parlimit",
        description="Limit load, shakedown load and failure probability of a meshed structure.",
        epilog=_FIRST_STEPS,
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    group = parser.add_subparsers(dest="command", title="commands", metavar="COMMAND")
    commands = {
        name: group.add_parser(name, help=purpose, description=f"{purpose[0].upper()}{purpose[1:]}.")
        for name, purpose in COMMANDS.items()
    }
    add_arguments(commands)
    return parser, commands
