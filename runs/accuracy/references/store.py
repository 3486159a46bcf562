"""The computed references, kept in a file beside this one so that the study need not wait for them."""

import json
from dataclasses import asdict
from pathlib import Path

from runs.accuracy.problem import Problem, Reference, References

FILE = Path(__file__).with_name("computed.json")


def true_values(problem: Problem) -> References:
    if problem.twin:
        return true_values(problem.twin)
    values = dict(problem.known)
    for references in computed(problem):
        for name, reference in references.items():
            if name not in values or _has_more_digits(reference, values[name]):
                values[name] = reference
    if "load_factor" not in values:
        raise LookupError(f"{problem.name} has no true factor. Run python -m runs.accuracy.references {problem.name}")
    return values


def _has_more_digits(reference: Reference, than: Reference) -> bool:
    """A published figure that was rounded gives way to the computation that confirms it."""
    return than.kind == "published" and reference.uncertainty < than.uncertainty


def computed(problem: Problem) -> list[References]:
    """What each of its methods gave."""
    stored = json.loads(FILE.read_text()).get(problem.name, [])
    return [{name: Reference(**entries) for name, entries in method.items()} for method in stored]


def store(problem: Problem, results: list[References]) -> None:
    stored = json.loads(FILE.read_text())
    stored[problem.name] = [{name: asdict(reference) for name, reference in each.items()} for each in results]
    FILE.write_text(json.dumps(dict(sorted(stored.items())), indent=1) + "\n")
