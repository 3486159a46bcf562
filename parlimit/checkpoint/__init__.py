"""Checkpoints (docs/long-jobs.md).

An analysis is a sequence of optimisations. A checkpoint holds the last point of each, cell by cell. To resume is to
run the analysis again, with each optimisation starting from its stored point and judged as any other.
"""

from parlimit.checkpoint.journal import INTERVAL, StoppedError, keeping, maximise

__all__ = ["INTERVAL", "StoppedError", "keeping", "maximise"]
