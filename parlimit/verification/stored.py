"""One rank's share of a result file: a run of each shape's cells, and the nodes that they have."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from mpi4py import MPI
from numpy.typing import NDArray

from parlimit.arrays import Floats, Integers
from parlimit.mesh import Block, Mesh
from parlimit.mesh.shapes import SHAPES
from parlimit.parallel import Route, Sharing, everywhere
from parlimit.results import Field
from parlimit.results.reader import reading


class LackingError(Exception):
    """The file does not hold a dataset that the proof rests on. Every rank finds so at once."""


class Stored:
    """All methods are collective. Values over cells or Gauss points are flat, block after block."""

    def __init__(self, path: Path, file: h5py.File, comm: MPI.Comm, group: str = "mesh") -> None:
        self._path, self._file, self._comm = path, file, comm
        with self._reading():
            self._nodes = len(file[f"{group}/points"])
            shapes = [SHAPES[name] for name in file[f"{group}/cells"].attrs["shapes"]]
            tables = [file[f"{group}/cells/{shape.name}"] for shape in shapes]
            self._counts = [len(table) for table in tables]
            self._runs = [(n * comm.rank // comm.size, n * (comm.rank + 1) // comm.size) for n in self._counts]
            cells = [table[first:last] for table, (first, last) in zip(tables, self._runs, strict=True)]
            for shape, rows in zip(shapes, cells, strict=True):
                if rows.shape[1:] != (len(shape.nodes),) or ((rows < 0) | (rows >= self._nodes)).any():
                    raise ValueError("its cells do not fit its nodes.")
            regions, fields = (
                {str(entry.attrs["name"]): entry.name for entry in file.get(f"{group}/{kind}", {}).values()}
                for kind in ("regions", "fields")
            )
        sharing, places = Sharing.of(comm, np.concatenate(cells, axis=None))
        self._span = self._nodes // comm.size + 1
        self._route = Route(comm, sharing.ids // self._span)
        self._asked = self._route.send(sharing.ids) - comm.rank * self._span
        nodes = np.split(places, np.cumsum([rows.size for rows in cells])[:-1])
        blocks = zip(shapes, cells, nodes, self._runs, self._masks(f"{group}/boundary"), strict=True)
        self.mesh = Mesh(
            comm=comm,
            points=self.at_nodes(f"{group}/points"),
            node_ids=sharing.ids,
            sharing=sharing,
            blocks=tuple(
                Block(shape, own.reshape(rows.shape), np.arange(*run), mask) for shape, rows, own, run, mask in blocks
            ),
            regions={name: self._masks(where) for name, where in regions.items()},
            region_faults={},
            radii=self.at_nodes(f"{group}/radii", ()),
            fields={name: self.at_nodes(where, (), has_gaps=True) for name, where in fields.items()},
            field_faults={},
            warnings=(),
        )

    @cached_property
    def peak_mesh(self) -> Mesh | None:
        """The one that first yield and alternating plasticity are from, if it is another."""
        return Stored(self._path, self._file, self._comm, "peak_mesh").mesh if "peak_mesh" in self._file else None

    def at_nodes(self, name: str, trailing: tuple[int, ...] | None = None, has_gaps: bool = False) -> Floats:
        first = self._comm.rank * self._span
        with self._reading():
            rows = self._dataset(name, self._nodes, trailing)[first : first + self._span].astype(float)
            if not has_gaps:
                _require_finite(name, rows)
        return self._route.reply(rows[self._asked])

    def in_cells(self, name: str, trailing: tuple[int, ...], per_cell: Sequence[int] | None = None) -> Floats:
        """With `per_cell` rows for a cell of each shape, or else one."""
        return np.concatenate(self._blocks(name, trailing, per_cell or [1] * len(self._counts))).astype(float)

    def beside(self, name: str, field: Field) -> tuple[Floats, Floats]:
        """A dataset, and in the same form the field that it should equal."""
        if field.at == "nodes":
            values, owned = np.asarray(field.values), self.mesh.sharing.owned
            return self.at_nodes(name, values.shape[1:])[:owned], values[:owned]
        parts = [part if field.at == "points" else part[:, None] for part in field.values]
        values = np.concatenate([part.reshape(len(part) * part.shape[1], *part.shape[2:]) for part in parts])
        return self.in_cells(name, values.shape[1:], [part.shape[1] for part in parts]), values

    def _masks(self, name: str) -> tuple[Integers, ...]:
        return tuple(self._blocks(name, (), [1] * len(self._counts)))

    def _blocks(self, name: str, trailing: tuple[int, ...], per_cell: Sequence[int]) -> list[NDArray[Any]]:
        starts = np.cumsum([0, *np.multiply(self._counts, per_cell)])
        with self._reading():
            dataset = self._dataset(name, starts[-1], trailing)
            spans = zip(starts, per_cell, self._runs, strict=False)
            parts = [dataset[start + each * first : start + each * last] for start, each, (first, last) in spans]
            for part in parts:
                _require_finite(name, part)
        return parts

    def _dataset(self, name: str, rows: int, trailing: tuple[int, ...] | None) -> h5py.Dataset:
        if name not in self._file:
            raise LackingError(name)
        dataset = self._file[name]
        if dataset.shape != (rows, *(dataset.shape[1:] if trailing is None else trailing)):
            raise ValueError(f"/{name} has the shape {dataset.shape}, which does not fit the mesh and the case.")
        return dataset

    @contextmanager
    def _reading(self) -> Iterator[None]:
        with everywhere(self._comm), reading(self._path):
            yield


def _require_finite(name: str, values: NDArray[Any]) -> None:
    if not np.isfinite(values).all():
        raise ValueError(f"/{name} holds a number that is not finite.")
