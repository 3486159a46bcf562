"""What all the pictures share."""

from typing import Any

from matplotlib.figure import Figure

from parlimit.text import printable

INK, GREY, BLUE, RED, GREEN = "#1c2530", "#66707c", "#14599c", "#b02a22", "#2b7a3d"
WIDTH = 7.2  # inches: the text of an A4 page
TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}  # a dollar sign in a name is a dollar sign


def new_figure(height: float, layout: Any = "constrained") -> Figure:
    return Figure(figsize=(WIDTH, height), dpi=150, layout=layout)


def plain(text: str, width: int = 60) -> str:
    """A user's text as one short line, without control characters."""
    shown = printable(text)
    return shown if len(shown) <= width else f"{shown[: width - 1]}…"
