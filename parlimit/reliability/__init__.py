"""Failure probabilities of any function with a gradient. Nothing here knows of meshes, cases or MPI."""

from parlimit.reliability.families import DISTRIBUTIONS
from parlimit.reliability.form import DesignPoint, find_design_point
from parlimit.reliability.problem import Evidence, Problem
from parlimit.reliability.search import Outcome, search
from parlimit.reliability.sensitivity import importance, partial_factors, sensitivities
from parlimit.reliability.variables import Variables

__all__ = [
    "DISTRIBUTIONS",
    "DesignPoint",
    "Evidence",
    "Outcome",
    "Problem",
    "Variables",
    "find_design_point",
    "importance",
    "partial_factors",
    "search",
    "sensitivities",
]
