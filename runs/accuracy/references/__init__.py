"""True values that are computed, none of them by the interval or the refined peaks that the study tests."""
