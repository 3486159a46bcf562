"""What a result file holds (docs/result-file.md)."""

import dataclasses
import json
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from parlimit.case import case_to_toml
from parlimit.environment import versions
from parlimit.progress import Iteration
from parlimit.results import vtkhdf
from parlimit.results.field import Field
from parlimit.results.order import FileOrder
from parlimit.results.reader import FORMAT, FORMAT_VERSION
from parlimit.results.result import Result
from parlimit.results.shared_file import Attributes, Datasets, write_shared


def write_result(result: Result, order: FileOrder, path: Path) -> None:
    datasets, attributes = _datasets(result, order), _attributes(result)
    write_shared(path, result.mesh.comm, "the result", datasets, attributes, inputs=[result.case.mesh.file])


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
        **{group: {} for group in ("fields", "tables", "mesh/regions", "mesh/fields")},  # even if empty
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
