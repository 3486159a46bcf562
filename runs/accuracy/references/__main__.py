"""Recompute the true values that have no closed form, and check each problem's references against one another."""

import argparse
import sys
import time
from fnmatch import fnmatch

from runs.accuracy.problem import Collapse, ElasticPeaks, Problem, ShellOfRevolution
from runs.accuracy.problems import PROBLEMS
from runs.accuracy.references.elastic import elastic_peaks
from runs.accuracy.references.melan import collapse
from runs.accuracy.references.meridian import shell_of_revolution
from runs.accuracy.references.store import computed, store, true_values

COMPUTE = {ElasticPeaks: elastic_peaks, ShellOfRevolution: shell_of_revolution, Collapse: collapse}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m runs.accuracy.references", description=__doc__)
    parser.add_argument("names", nargs="*", default=["*"], help="patterns for the problems; all by default")
    parser.add_argument("--stored", action="store_true", help="compute nothing, and check what is stored")
    options = parser.parse_args()
    named = [problem for name, problem in PROBLEMS.items() if any(fnmatch(name, each) for each in options.names)]
    if not named:
        parser.error("no problem matches")
    originals = {original.name: original for original in (problem.twin or problem for problem in named)}
    disputed = []
    for name, problem in originals.items():
        if not problem.methods:
            continue
        start = time.perf_counter()
        if not options.stored:
            store(problem, [COMPUTE[type(method)](problem, method) for method in problem.methods])
        print(f"{name} ({time.perf_counter() - start:.0f} s)")
        if not print_comparison(problem):
            disputed.append(name)
    sys.exit(f"The references of {', '.join(disputed)} disagree." if disputed else 0)


def print_comparison(problem: Problem) -> bool:
    """Whether every reference meets the one that the study uses, within their uncertainties."""
    agree = True
    for name, true in true_values(problem).items():
        for reference in (each[name] for each in (problem.known, *computed(problem)) if name in each):
            difference = reference.value / true.value - 1
            meets = abs(difference) <= reference.uncertainty + true.uncertainty
            verdict = "used" if reference == true else f"{difference:+.2%}{'' if meets else ' DISAGREES'}"
            figures = f"{reference.value:>9.5f} ±{reference.uncertainty:.2%}"
            print(f"  {name:<19}{figures} {verdict:>7}  {reference.kind}: {reference.source}", flush=True)
            agree &= meets
    return agree


if __name__ == "__main__":
    main()
