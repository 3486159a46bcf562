"""Failure probabilities of any function with a gradient. Nothing here knows of meshes, cases or MPI."""

from parlimit.reliability.form import DesignPoint, find_design_point
from parlimit.reliability.problem import Evidence, Problem
from parlimit.reliability.search import Outcome, search
from parlimit.reliability.variables import DISTRIBUTIONS, Variables

__all__ = [
    "DISTRIBUTIONS",
    "DesignPoint",
    "Evidence",
    "Outcome",
    "Problem",
    "Variables",
    "find_design_point",
    "search",
]
