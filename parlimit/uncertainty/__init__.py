"""The failure probability of a case: what joins its random variables, a formulation and the search."""

from parlimit.uncertainty.assess import ReliabilityAssessment, assess_reliability

__all__ = ["ReliabilityAssessment", "assess_reliability"]
