"""From a file to a distributed mesh."""

from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np
from mpi4py import MPI

from parlimit.errors import InputError
from parlimit.mesh.cells import Cells, join, number_entities, split_like
from parlimit.mesh.distribute import distribute
from parlimit.mesh.gmsh import read_gmsh
from parlimit.mesh.mesh import Block, Mesh
from parlimit.mesh.prepare import Prepared, prepare
from parlimit.mesh.refine import check_room, halve
from parlimit.mesh.shapes import SHAPES
from parlimit.parallel import Sharing, everywhere


def read_mesh(path: str | PathLike[str], comm: MPI.Comm, refine: int = 0) -> Mesh:
    """Read a mesh on rank 0, deal it out, and halve its cells `refine` times. Collective."""
    parts, regions, faults = _share(comm, Path(path))
    if refine:
        check_room(comm, parts, refine)
    for _ in range(refine):
        parts = halve(comm, parts)
    return _connect(comm, parts, regions, faults)


def _load(path: Path) -> Prepared:
    try:
        return prepare(read_gmsh(path))
    except OSError as error:
        raise InputError(f"cannot read the mesh {path}: {(error.strerror or str(error)).lower()}.") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _share(comm: MPI.Comm, path: Path) -> tuple[list[Cells], tuple[str, ...], dict[str, str]]:
    with everywhere(comm):
        whole = _load(path) if comm.rank == 0 else None
    outline = whole and ([p.take(p.ids[:0]) for p in whole.parts], whole.regions, whole.region_faults)
    blanks, regions, faults = comm.bcast(outline)
    # Shapes are told apart by identity, which a broadcast does not keep.
    parts = whole.parts if whole else [replace(blank, shape=SHAPES[blank.shape.name]) for blank in blanks]
    return distribute(comm, parts), regions, faults


def _connect(comm: MPI.Comm, parts: Sequence[Cells], regions: Sequence[str], faults: dict[str, str]) -> Mesh:
    """Find the nodes that the cells have in common."""
    ids = number_entities(comm, parts, [part.shape.entities(0) + part.shape.edges for part in parts])
    sharing, places = Sharing.of(comm, np.concatenate([numbers.ravel() for numbers in ids]))
    geometry = np.empty((sharing.size, parts[0].shape.dim + 1))
    geometry[places] = join([part.geometry for part in parts])
    geometry = sharing.spread(geometry[: sharing.owned])  # neighbours may have rounded differently
    nodes = split_like(places, [part.geometry for part in parts])
    return Mesh(
        comm=comm,
        points=geometry[:, :-1].copy(),
        node_ids=sharing.ids,
        sharing=sharing,
        blocks=tuple(Block(p.shape, n, p.ids, p.masks[:, 0].copy()) for p, n in zip(parts, nodes, strict=True)),
        regions={name: tuple(p.masks[:, at].copy() for p in parts) for at, name in enumerate(regions, 1)},
        region_faults=faults,
        radii=geometry[:, -1].copy(),
    )
