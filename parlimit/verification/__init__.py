"""Rechecking a result from its file alone, without the optimiser."""

from parlimit.verification.outcome import Checked, Verification
from parlimit.verification.recheck import verify

__all__ = ["Checked", "Verification", "verify"]
