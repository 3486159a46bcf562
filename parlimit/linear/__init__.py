"""The distributed equilibrium operator A, and systems A D A^T. The elastic and the Newton solves share them."""

from parlimit.linear.copies import Copies
from parlimit.linear.equilibrium import Equilibrium, Patch, share_equations
from parlimit.linear.layout import Layout
from parlimit.linear.solver import solver_warnings
from parlimit.linear.stiffness import Stiffness

__all__ = ["Copies", "Equilibrium", "Layout", "Patch", "Stiffness", "share_equations", "solver_warnings"]
