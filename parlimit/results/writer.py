"""Writing a result file (docs/result-file.md): rank 0 lays it out, and each rank fills in its rows."""

import dataclasses
import json
from contextlib import suppress
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from mpi4py import MPI

from parlimit.case import case_to_toml
from parlimit.environment import versions
from parlimit.errors import ParlimitError
from parlimit.progress import Iteration
from parlimit.results import vtkhdf
from parlimit.results.atomic import replacing, reserve, writing
from parlimit.results.field import Field
from parlimit.results.order import FileOrder, Slabs
from parlimit.results.reader import FORMAT, FORMAT_VERSION
from parlimit.results.result import Result

Datasets = dict[str, Any]  # by path: slabs, or an array or a text that is the same on every rank
Attributes = dict[str, dict[str, Any]]  # by path, then by name

_HEADER_BYTES = 4096  # for each dataset: several times what HDF5 takes


def write_result(result: Result, order: FileOrder, path: Path) -> None:
    comm = result.mesh.comm
    datasets, attributes = _datasets(result, order), _attributes(result)
    slabs = {name: values for name, values in datasets.items() if isinstance(values, Slabs)}
    with replacing(path, comm, inputs=[result.case.mesh.file]) as draft:
        with writing(path, comm):
            if comm.rank == 0:
                _lay_out(draft, datasets, attributes)
        fill = _fill_together if comm.size > 1 and h5py.get_config().mpi else _fill_in_turn
        fill(draft, slabs, path, comm)


def _datasets(result: Result, order: FileOrder) -> Datasets:
    mesh = result.mesh
    steps = {key.name: [getattr(step, key.name) for step in result.history] for key in dataclasses.fields(Iteration)}
    regions = [order.cells([mask.astype(np.uint32) for mask in masks]) for masks in mesh.regions.values()]
    groups: dict[str, Datasets] = {
        "mesh/cells": dict(order.connectivity()),
        "mesh/regions": {str(at): masks for at, masks in enumerate(regions)},
        "fields": {name: order.field(field) for name, field in result.fields.items()},
        "proof": {name: order.field(field) for name, field in result.proof.items()},
        "mesh/fields": {str(at): order.nodes(values) for at, values in enumerate(mesh.fields.values())},
        "history": {key: np.array(column, int if key == "number" else float) for key, column in steps.items()},
        "tables": {name: np.asarray(table) for name, table in result.tables.items()},
        "VTKHDF": vtkhdf.vtk_datasets(order, result.fields),
    }
    return {
        "case": case_to_toml(result.case),
        "summary": result.summary.to_json(),
        "versions": json.dumps(versions(), indent=2),
        "mesh/points": order.nodes(mesh.points),
        "mesh/radii": order.nodes(mesh.radii),
        "mesh/boundary": order.cells([block.boundary.astype(np.uint32) for block in mesh.blocks]),
        **{f"{group}/{name}": values for group, members in groups.items() for name, values in members.items()},
    }


def _attributes(result: Result) -> Attributes:
    return {
        "/": {"format": FORMAT, "format_version": FORMAT_VERSION},
        "mesh/cells": {"shapes": _texts([block.shape.name for block in result.mesh.blocks])},
        **{f"mesh/regions/{at}": {"name": name} for at, name in enumerate(result.mesh.regions)},
        **{f"fields/{name}": _describe(field) for name, field in result.fields.items()},
        **{f"proof/{name}": _describe(field) for name, field in result.proof.items()},
        **{f"mesh/fields/{at}": {"name": name} for at, name in enumerate(result.mesh.fields)},
        "VTKHDF": vtkhdf.ATTRIBUTES,
    }


def _describe(field: Field) -> dict[str, Any]:
    attributes: dict[str, Any] = {"at": field.at, "description": field.description}
    if field.at == "points":
        attributes["points_per_cell"] = [values.shape[1] for values in field.values]
    if field.labels:
        attributes["labels"] = _texts(list(field.labels))
    return attributes


def _texts(words: list[str]) -> Any:
    return np.array(words, dtype=h5py.string_dtype())


def _lay_out(draft: Path, datasets: Datasets, attributes: Attributes) -> None:
    """Write all but the slabs, and claim the space for those.

    HDF5 does not recover from a full disk, least of all in parallel, so it must never be the one to find out.
    """
    sizes = [len(values.encode()) if isinstance(values, str) else values.nbytes for values in datasets.values()]
    reserve(draft, sum(sizes) + _HEADER_BYTES * len(sizes))
    with h5py.File(draft, "w", locking=False) as file:
        for group in ("fields", "tables", "mesh/regions", "mesh/fields"):
            file.create_group(group)
        for name, values in datasets.items():
            if isinstance(values, Slabs):
                layout = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
                layout.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
                layout.set_fill_time(h5py.h5d.FILL_TIME_NEVER)
                file.create_dataset(name, values.shape, values.dtype, dcpl=layout)
            else:
                file[name] = values
        for name, entries in attributes.items():
            file[name].attrs.update(entries)
    reserve(draft, draft.stat().st_size)


def _fill_together(draft: Path, slabs: dict[str, Slabs], path: Path, comm: MPI.Comm) -> None:
    with writing(path, comm):
        file = h5py.File(draft, "r+", driver="mpio", comm=comm)
    try:
        with writing(path, comm):
            _fill(file, slabs)
    except ParlimitError:  # on every rank, so that they can close the file together
        with suppress(OSError, RuntimeError):
            file.close()
        raise
    with writing(path, comm):
        file.close()


def _fill_in_turn(draft: Path, slabs: dict[str, Slabs], path: Path, comm: MPI.Comm) -> None:
    for turn in range(comm.size):
        with writing(path, comm):
            if turn == comm.rank:
                with h5py.File(draft, "r+", locking=False) as file:
                    _fill(file, slabs)


def _fill(file: h5py.File, slabs: dict[str, Slabs]) -> None:
    for name, values in slabs.items():
        values.copy_into(file[name])
