"""The ways in which an analysis ends without an answer. Each is raised on every rank."""

from collections.abc import Iterable
from difflib import get_close_matches


class ParlimitError(Exception):
    """A failure with a message for the user."""

    exit_code = 1
    status = "failed"


class InputError(ParlimitError):
    """The case, the mesh or an argument is at fault."""

    exit_code = 2
    status = "bad-input"


class NoFiniteAnswerError(ParlimitError):
    """The dead loads alone cause failure, or no multiple of the live loads does."""

    exit_code = 3
    status = "no-finite-answer"


class NotConvergedError(ParlimitError):
    """A solver stopped short of its tolerance, so there is no number to report."""

    exit_code = 4
    status = "not-converged"


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The sentence that follows "unknown WORD": the nearest valid spelling, or else all of them."""
    spellings = {choice.casefold(): choice for choice in choices}
    if nearest := get_close_matches(word.casefold(), spellings, n=1):
        return f"Did you mean {spellings[nearest[0]]!r}?"
    return f"Choose from: {', '.join(spellings.values())}." if spellings else "There are none to choose from."
