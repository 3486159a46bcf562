"""What the readers have in common."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from parlimit.arrays import Floats, Integers
from parlimit.caveat import Caveat
from parlimit.errors import InputError
from parlimit.text import decode, fold

# Nastran and Exodus list the upright edges before those of the top face, and VTK after them.
UPRIGHTS_LAST = {
    "hexahedron20": (*range(12), *range(16, 20), *range(12, 16)),
    "wedge15": (*range(9), *range(12, 15), *range(9, 12)),
}
LINEAR_KINDS = {2: "line", 3: "triangle", 4: "quad"}  # of a side, by its number of corners
ON_ELEMENTS = "is given on the elements. Save it at the nodes"


class Names:
    """The names of a file's regions. Two sets of one name need not hold the same, so the later gets another."""

    def __init__(self) -> None:
        self._by_fold: dict[str, str] = {}

    def add(self, name: str, suffix: str) -> str:
        while fold(name) in self._by_fold:
            name = f"{name}:{suffix}"
        self._by_fold[fold(name)] = name
        return name

    @property
    def all(self) -> tuple[str, ...]:
        return tuple(self._by_fold.values())


def repeat_warnings(count: int) -> tuple[Caveat, ...]:
    """Of cells of which the file does not tell whether they are layers, or only listed again."""
    text = (
        f"Cells are listed again on the same nodes ({count:,}), and count once. If they are the layers of a shell, "
        "those are lost: see 'Stacked elements' in docs/meshes.md."
    )
    return (Caveat("layers-merged", text),) if count else ()


def unpadded(characters: Any) -> str:
    """A name of fixed width. What follows its first zero byte is whatever was in the writer's memory."""
    return decode(np.asarray(characters).tobytes().partition(b"\0")[0]).strip()


def finite(values: Any) -> Floats:
    """A field, with NaN for infinity and for the 9.97e36 that netCDF stores where nothing was written."""
    values = np.asarray(values, dtype=float)
    return np.where(np.abs(values) < 9.9e36, values, np.nan)


def in_space(points: Any) -> Floats:
    """(nodes, 3) from two coordinates or three."""
    return np.pad(np.asarray(points, dtype=float), ((0, 0), (0, 3 - points.shape[1])))


def places_of(wanted: Integers, tags: Integers, order: Integers) -> Integers:
    """Where each wanted tag is among the tags, which `order` sorts, or -1."""
    nearest = order[np.searchsorted(tags, wanted, sorter=order) % len(tags)]
    return np.where(tags[nearest] == wanted, nearest, -1)


def sound_and_faulty(found: Mapping[str, Floats | str]) -> tuple[dict[str, Floats], dict[str, str]]:
    """`Source.fields` and `Source.field_faults`, from each field's values or what is wrong with them."""
    faults = {name: fault for name, fault in found.items() if isinstance(fault, str)}
    return {name: values for name, values in found.items() if not isinstance(values, str)}, faults


def several_steps(count: int) -> str:
    return f"has {count} time steps, not one. Save each as a field with a name of its own"


@contextmanager
def parsing(format_name: str) -> Iterator[None]:
    """What a library raises on a broken binary file is accidental, and of any type."""
    try:
        yield
    except InputError:
        raise
    except Exception:
        raise InputError(f"the file is cut short or damaged, or is not in the {format_name} format.") from None
