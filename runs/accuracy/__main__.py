"""Solve problems with known answers on Gmsh's default meshes, and see whether the intervals hold those answers."""

import argparse
import csv
import json
from dataclasses import asdict, fields
from pathlib import Path

from runs.accuracy import picture, report
from runs.accuracy.cases import FOLDER, Run, select
from runs.accuracy.references.store import true_values
from runs.accuracy.rows import Row, measure, read_rows
from runs.launch import machine, print_table


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m runs.accuracy", description=__doc__)
    parser.add_argument("names", nargs="*", help="patterns for problems or runs, such as 'thick-*' or punch.tri6")
    for option, example in (("family", "crack"), ("variant", "'tet*'"), ("model", "shell")):
        parser.add_argument(f"--{option}", action="append", default=[], help=f"such as {example}; may be repeated")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help="as for parlimit run")
    parser.add_argument("--meshes", type=Path, default=FOLDER, help="the folder that keeps the meshes and the cases")
    parser.add_argument("--output", type=Path, default=FOLDER / "study", help="gets .csv, .jsonl and .png")
    parser.add_argument("--list", action="store_true", help="only list the problems and their true factors")
    parser.add_argument("--stored", action="store_true", help="solve nothing, and sum up the rows that --output has")
    options = parser.parse_args()
    runs = select(options.names, options.family, options.variant, options.model)
    if not runs:
        parser.error("no run matches; --list shows the problems")
    if options.list:
        print_problems(runs)
        return
    if options.stored:
        path, names = Path(f"{options.output}.jsonl"), {run.name for run in runs}
        rows = [row for row in read_rows(path) if row.name in names] if path.exists() else []
        if not rows:
            parser.error(f"{path} has none of these runs")
    else:
        print(f"{len(runs)} runs on {machine()}. Errors and ends are relative to the true values.\n\n{report.HEADING}")
        rows = study(runs, options.set, options.meshes, options.output)
    report.print_summary(rows)
    picture.draw(rows, Path(f"{options.output}.png"))
    print(f"\nThe rows and their picture are in {options.output}.csv, .jsonl and .png.")


def study(runs: list[Run], overrides: list[str], meshes: Path, output: Path) -> list[Row]:
    """Each row is printed and written as it comes, so a study that is stopped keeps what it has."""
    output.parent.mkdir(parents=True, exist_ok=True)
    rows = []
    with open(f"{output}.csv", "w", buffering=1, newline="") as table, open(f"{output}.jsonl", "w", buffering=1) as log:
        writer = csv.DictWriter(table, [*(field.name for field in fields(Row)), "holds"])
        writer.writeheader()
        for run in runs:
            row = measure(run, overrides, meshes)
            entries = asdict(row) | {"holds": row.holds}
            writer.writerow(entries)
            print(json.dumps(entries), file=log)
            print(report.line(row), flush=True)
            rows.append(row)
    return rows


def print_problems(runs: list[Run]) -> None:
    rows = []
    for name, problem in {run.problem.name: run.problem for run in runs}.items():
        true = true_values(problem)["load_factor"]
        what = [name, problem.family, problem.model.type, problem.analysis.type]
        rows.append([*what, f"{true.value:.4f}", f"{true.uncertainty:.2%}", true.kind, true.source])
    print_table(["problem", "family", "model", "analysis", "true factor", "uncertainty", "kind", "source"], rows)


if __name__ == "__main__":
    main()
