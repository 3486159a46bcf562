"""Interaction diagrams. All but `sweep` and `section` need neither MPI nor PETSc."""

from parlimit.diagram.diagram import Curve, Diagram
from parlimit.diagram.files import read_diagram

__all__ = ["Curve", "Diagram", "read_diagram"]
