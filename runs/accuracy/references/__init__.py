"""True values that are computed, none of them by parlimit's solvers or elements."""
