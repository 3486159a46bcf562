"""What the interval costs on a good mesh, and what adaptive refinement saves against uniform refinement."""

import argparse
import math
import time
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path

import parlimit
from parlimit.results.summary import Summary
from runs.accuracy.cases import FOLDER, Run, select
from runs.accuracy.references.store import true_values
from runs.accuracy.rows import percent
from runs.launch import machine, print_table

PLAIN = "analysis.check_mesh=false"
GOOD = 0.01  # the greatest error of the factor and of first yield on a mesh that counts as good
# Runs of the study, and the mesh.refine that makes them good.
GOOD_MESHES = {
    "thick-tube.tri6": 3,
    "thick-tube-3d.tet10": 1,
    "heated-sphere.quad8": 3,
    "cavity.tri6": 3,
    "dished-head.tri6": 3,
    "notched-sheet.tri6": 2,
    "supported-square.quad8": 2,
    "thin-sphere.tri6": 1,
}
COARSE_MESHES = ("centre-crack.tri6", "sphere-nozzle-3d.tet10")
LONG = 20  # seconds: a solve that takes longer is not repeated


@dataclass(frozen=True)
class Timed:
    summary: Summary
    seconds: float
    error: float  # of the factor, as a share of the true one


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m runs.accuracy.cost", description=__doc__)
    parser.add_argument("names", nargs="*", default=["*"], help="patterns for the runs; all by default")
    parser.add_argument("--part", choices=["interval", "refinement"], help="only one of the two tables")
    parser.add_argument("--accuracy", type=float, default=0.01, help="for the adaptive refinement")
    parser.add_argument("--max-dofs", type=int, default=200_000, help="of a uniformly refined mesh")
    parser.add_argument("--repeats", type=int, default=3, help="of each short solve; the least time counts")
    parser.add_argument("--meshes", type=Path, default=FOLDER, help="the folder that keeps the meshes and the cases")
    options = parser.parse_args()
    good, coarse = (
        [select([name])[0] for name in names if any(fnmatch(name, each) for each in options.names)]
        for names in (GOOD_MESHES, COARSE_MESHES)
    )
    good, coarse = [] if options.part == "refinement" else good, [] if options.part == "interval" else coarse
    if not good + coarse:
        parser.error(f"no run matches; they are {', '.join([*GOOD_MESHES, *COARSE_MESHES])}")
    print(f"On one rank of {machine()}. Errors are relative to the true factors.")
    parlimit.solve((good + coarse)[0].case(folder=options.meshes))  # the first solve also loads the libraries
    if good:
        print_interval_cost(good, options)
    if coarse:
        print_refinement_cost(coarse, options)


def timed(run: Run, settings: Sequence[Sequence[str]], options: argparse.Namespace) -> list[Timed]:
    """One result for each list of overrides. They take turns, so that a busy spell slows them alike."""
    cases = [run.case(overrides, options.meshes) for overrides in settings]
    true = true_values(run.problem)["load_factor"].value
    results: list[list[Timed]] = [[] for _ in cases]
    for _ in range(max(options.repeats, 1)):
        for case, own in zip(cases, results, strict=True):
            start = time.perf_counter()
            summary = parlimit.solve(case).summary
            own.append(Timed(summary, time.perf_counter() - start, summary.load_factor / true - 1))
        if any(own[-1].seconds > LONG for own in results):
            break
    return [min(own, key=lambda each: each.seconds) for own in results]


def print_interval_cost(runs: Sequence[Run], options: argparse.Namespace) -> None:
    print("\nThe default against check_mesh = false, on good meshes. The target is a ratio of at most 1.5.\n")
    rows = []
    for run in runs:
        refine = f"mesh.refine={GOOD_MESHES[run.name]}"
        plain, checked = timed(run, [[refine, PLAIN], [refine]], options)
        first_yield = true_values(run.problem).get("elastic_factor")
        yield_error = plain.summary.elastic_factor / first_yield.value - 1 if first_yield else None
        remark = "" if max(abs(plain.error), abs(yield_error or 0)) <= GOOD else " (not a good mesh)"
        errors = [percent(plain.error), percent(yield_error), _interval(run, checked.summary)]
        times = [f"{plain.seconds:.2f}", f"{checked.seconds:.2f}", f"{checked.seconds / plain.seconds:.2f}"]
        rows.append([run.name + remark, f"{plain.summary.dofs:,}", *errors, *times])
    print_table(["run", "dofs", "error", "of first yield", "interval", "unchecked, s", "default, s", "ratio"], rows)


def print_refinement_cost(runs: Sequence[Run], options: argparse.Namespace) -> None:
    print(f"\naccuracy = {options.accuracy} against mesh.refine with check_mesh = false.\n")
    rows, verdicts = [], []
    for run in runs:
        (adaptive,) = timed(run, [[f"analysis.accuracy={options.accuracy}"]], options)
        # No error smaller than the doubt in the true factor can be told.
        goal = max(abs(adaptive.error), true_values(run.problem)["load_factor"].uncertainty)
        levels = uniform_levels(run, min(goal, options.accuracy), options)
        named = {f"accuracy = {options.accuracy}": adaptive} | {f"refine = {n}": each for n, each in enumerate(levels)}
        for name, each in named.items():
            figures = [percent(each.error), _interval(run, each.summary), f"{each.seconds:.2f}"]
            rows.append([run.name, name, f"{each.summary.dofs:,}", *figures, f"{each.seconds / adaptive.seconds:.2f}"])
        for what, error in (("the same error", goal), ("the accuracy asked", options.accuracy)):
            verdicts.append(f"{run.name}, to {what} ({error:.2%}): {comparison(adaptive.seconds, error, levels)}.")
        if not _is_within(adaptive.summary, options.accuracy):
            verdicts.append(f"{run.name}: the adaptive run's interval is wider than was asked.")
    print_table(["run", "mesh", "dofs", "error", "interval", "s", "over the adaptive time"], rows)
    print("\nOne uniform solve over the whole adaptive run. The target is at least 5, to the same error.")
    print(*verdicts, sep="\n")


def uniform_levels(run: Run, goal: float, options: argparse.Namespace) -> list[Timed]:
    """From mesh.refine = 0, until the error is within the goal or the next mesh would have too many dofs."""
    levels: list[Timed] = []
    while True:
        levels += timed(run, [[f"mesh.refine={len(levels)}", PLAIN]], options)
        if abs(levels[-1].error) <= goal:
            return levels
        if parlimit.check(run.case([f"mesh.refine={len(levels)}"], options.meshes)).dofs > options.max_dofs:
            return levels


def comparison(seconds: float, goal: float, levels: Sequence[Timed]) -> str:
    """Between and beyond the levels, the time is taken as the power of the error that two neighbours show."""
    reached = [level for level, each in enumerate(levels) if abs(each.error) <= goal]
    level = min(reached, default=len(levels) - 1)
    last, before = levels[level], levels[max(level - 1, 0)]
    if reached:
        text = f"{last.seconds / seconds:.2f}, measured at refine = {level}"
    else:
        text = f"over {last.seconds / seconds:.2f}, a LOWER BOUND, since --max-dofs stopped it at {percent(last.error)}"
    if not 0 < last.error / before.error < 1:
        return text
    power = math.log(last.seconds / before.seconds) / math.log(last.error / before.error)
    ratio = last.seconds * (goal / abs(last.error)) ** power / seconds
    return f"{text}; {'interpolated' if reached else 'EXTRAPOLATED'} to just that error, {ratio:.2f}"


def _is_within(summary: Summary, accuracy: float) -> bool:
    return all(end is not None and abs(end / summary.load_factor - 1) <= accuracy for end in summary.interval)


def _interval(run: Run, summary: Summary) -> str:
    if summary.interval == (None, None):
        return "-"
    true = true_values(run.problem)["load_factor"].value
    return " to ".join("unknown" if end is None else percent(end / true - 1) for end in summary.interval)


if __name__ == "__main__":
    main()
