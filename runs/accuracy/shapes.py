"""Shapes as plain values, which draw themselves in Gmsh's OpenCASCADE kernel and name their regions."""

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, Protocol

import gmsh

Point = tuple[float, float]
Entity = tuple[int, int]  # Gmsh's dimension and tag
Regions = dict[str, list[Entity]]


class Side(NamedTuple):
    """Runs from (x, y) to where the next side starts: straight, or the short way round a centre."""

    name: str  # empty if no load or support needs it
    x: float
    y: float
    centre: Point | None = None


Outline = tuple[Side, ...]


class Shape(Protocol):
    def draw(self, layered: bool = False) -> Regions:
        """Add the shape to Gmsh's model. `layered` sweeps a solid's section into wedges or hexahedra."""


@dataclass(frozen=True)
class Section:
    """Faces in the plane z = 0, by name. They are joined along the sides that they share."""

    faces: dict[str, Outline]

    def draw(self, layered: bool = False) -> Regions:
        occ, sketch = gmsh.model.occ, _Sketch()
        for name, sides in self.faces.items():
            loop = occ.addCurveLoop(sketch.curves((*sides, sides[0])))
            sketch.regions[name].append((2, occ.addPlaneSurface([loop])))
        return sketch.finished()


def section(*sides: Side) -> Section:
    return Section({"body": sides})


@dataclass(frozen=True)
class Meridian:
    """An open line in the plane z = 0, from the point "start" to the point "end". Its last side only marks that end."""

    sides: Outline

    def draw(self, layered: bool = False) -> Regions:
        sketch = _Sketch()
        sketch.curves(self.sides)
        for name, side in (("start", self.sides[0]), ("end", self.sides[-1])):
            sketch.regions[name].append((0, sketch.point(side.x, side.y)))
        return sketch.finished()


@dataclass(frozen=True)
class Extruded:
    """A section or a line swept along z, from "front" to "back"."""

    base: Section | Meridian
    depth: float
    layers: int = 2

    def draw(self, layered: bool = False) -> Regions:
        regions = self.base.draw()
        layers = {"numElements": [self.layers], "recombine": True} if layered else {}
        made = gmsh.model.occ.extrude(_highest(regions), 0, 0, self.depth, **layers)
        return _swept(regions, made)


@dataclass(frozen=True)
class Revolved:
    """A section or a meridian turned about the y axis, from "front" to "back"."""

    base: Section | Meridian
    degrees: float = 90
    layers: int = 4

    def draw(self, layered: bool = False) -> Regions:
        regions = self.base.draw()
        layers = {"numElements": [self.layers], "recombine": True} if layered else {}
        made = gmsh.model.occ.revolve(_highest(regions), 0, 0, 0, 0, -1, 0, math.radians(self.degrees), **layers)
        return _swept(regions, made)


def polar(radius: float, degrees: float, centre: Point = (0, 0)) -> Point:
    turn = math.radians(degrees)
    return centre[0] + radius * math.cos(turn), centre[1] + radius * math.sin(turn)


class _Sketch:
    """Draws each point and each curve once, however many faces meet there."""

    def __init__(self) -> None:
        self.regions: Regions = defaultdict(list)
        self._points: dict[Point, int] = {}
        self._curves: dict[frozenset[int], int] = {}

    def point(self, x: float, y: float) -> int:
        if (x, y) not in self._points:
            self._points[x, y] = gmsh.model.occ.addPoint(x, y, 0)
        return self._points[x, y]

    def curves(self, sides: Outline) -> list[int]:
        return [self._curve(side, following) for side, following in pairwise(sides)]

    def finished(self) -> Regions:
        gmsh.model.occ.synchronize()
        return self.regions

    def _curve(self, side: Side, following: Side) -> int:
        occ = gmsh.model.occ
        start, end = self.point(side.x, side.y), self.point(following.x, following.y)
        ends = frozenset((start, end))
        if ends not in self._curves:
            if side.centre is None:
                self._curves[ends] = occ.addLine(start, end)
            else:
                centre = occ.addPoint(*side.centre, 0)
                self._curves[ends] = occ.addCircleArc(start, centre, end)
                occ.remove([(0, centre)])  # or it would widen the bounding box, which sets the default cell size
            self.regions[side.name].append((1, self._curves[ends]))
        return self._curves[ends]


def _highest(regions: Regions) -> list[Entity]:
    entities = [entity for group in regions.values() for entity in group]
    dim = max(entities)[0]
    return [entity for entity in entities if entity[0] == dim]


def _swept(regions: Regions, made: list[Entity]) -> Regions:
    """Each name passes to what its entity has swept out. One on the axis has swept out nothing, and keeps it."""
    gmsh.model.occ.synchronize()
    front = _highest(regions)
    # Gmsh lists the far end of each sweep just before its body.
    back = [before for before, entity in pairwise(made) if entity[0] > front[0][0]]
    swept: Regions = defaultdict(list, front=front, back=back)
    for name, entities in regions.items():
        for dim, tag in entities:
            above = {(dim + 1, int(each)) for each in gmsh.model.getAdjacencies(dim, tag)[0]}
            swept[name] += sorted(above - {*front, *back}) or [(dim, tag)]
    return swept
