"""Finite elements for solids: from a case and a mesh to equilibrium equations and elastic stresses."""

from parlimit.fem.body import Body
from parlimit.fem.elastic import Elastic, solve_elastic, solve_for_peaks, stiffness_of
from parlimit.fem.recovery import Recovered, recover
from parlimit.fem.structure import Structure, make_structure

__all__ = [
    "Body",
    "Elastic",
    "Recovered",
    "Structure",
    "make_structure",
    "recover",
    "solve_elastic",
    "solve_for_peaks",
    "stiffness_of",
]
