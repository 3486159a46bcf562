"""The line of a case file that a message is about."""

import re
from collections.abc import Mapping, Sequence

from parlimit.case.notation import Where, dotted
from parlimit.text import fold


def line_of(message: str, lines: Mapping[Where, int], overridden: Sequence[Where]) -> int | None:
    """The line of the first key that the message names, unless an override gave that key its value."""
    message, found = fold(message), []
    for where in (*lines, *overridden):
        start = r"(?<![\w.-])" if len(where) > 1 else "^(?:unknown key )?"  # "load" and "model" are also words
        if dotted(where) in message and (match := re.search(rf"{start}{re.escape(dotted(where))}(?![\w-])", message)):
            found.append((match.end() - len(dotted(where)), -len(where), where))
    if not found:
        return None
    where = min(found)[2]
    return None if any(where[: len(other)] == other for other in overridden) else lines[where]
