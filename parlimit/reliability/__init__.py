"""Failure probabilities of any function with a gradient. Nothing here knows of meshes, cases or MPI."""

from parlimit.reliability.families import DISTRIBUTIONS
from parlimit.reliability.form import DesignPoint, find_design_point
from parlimit.reliability.multistart import find_design_points
from parlimit.reliability.problem import Evidence, Problem
from parlimit.reliability.sampling import Estimate, importance_sampling
from parlimit.reliability.search import Outcome, search
from parlimit.reliability.sensitivity import importance, partial_factors, sensitivities
from parlimit.reliability.sorm import SecondOrder, second_order
from parlimit.reliability.system import union_probability
from parlimit.reliability.variables import Variables

__all__ = [
    "DISTRIBUTIONS",
    "DesignPoint",
    "Estimate",
    "Evidence",
    "Outcome",
    "Problem",
    "SecondOrder",
    "Variables",
    "find_design_point",
    "find_design_points",
    "importance",
    "importance_sampling",
    "partial_factors",
    "search",
    "second_order",
    "sensitivities",
    "union_probability",
]
