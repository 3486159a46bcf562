"""The study's runs: each problem on each of its default meshes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path

from parlimit import Case, load_case
from parlimit.case.files import case_to_toml
from runs.accuracy.meshing import VARIANTS, default_mesh
from runs.accuracy.problem import Problem
from runs.accuracy.problems import PROBLEMS
from runs.accuracy.references.store import true_values
from runs.launch import ROOT

FOLDER = ROOT / "build/accuracy"


@dataclass(frozen=True)
class Run:
    problem: Problem
    variant: str

    @property
    def name(self) -> str:
        return f"{self.problem.name}.{self.variant}"

    def case(self, overrides: Sequence[str] = (), folder: Path = FOLDER) -> Case:
        """It leaves NAME.toml beside the mesh, without the overrides, for `parlimit run`."""
        mesh = default_mesh(self.problem.shape, VARIANTS[self.variant], folder, self.name)
        path = folder / f"{self.name}.toml"
        path.write_text(case_to_toml(self.problem.case(mesh)))
        return load_case(path, overrides)


def select(
    names: Sequence[str] = (), families: Sequence[str] = (), variants: Sequence[str] = (), models: Sequence[str] = ()
) -> list[Run]:
    """Each argument holds shell patterns, of which one must match. An empty one takes everything."""
    runs = [Run(problem, variant) for problem in PROBLEMS.values() for variant in problem.variants]
    return [
        run
        for run in runs
        if (_matches(run.problem.name, names) or _matches(run.name, names))
        and _matches(run.problem.family, families)
        and _matches(run.variant, variants)
        and _matches(run.problem.model.type, models)
    ]


def known_cases(
    names: Sequence[str] = (),
    families: Sequence[str] = (),
    variants: Sequence[str] = (),
    models: Sequence[str] = (),
    overrides: Sequence[str] = (),
    folder: Path = FOLDER,
) -> Iterator[tuple[str, Case, float, float]]:
    """Each run's name, its case, the true load factor, and the share by which that may be off."""
    for run in select(names, families, variants, models):
        true = true_values(run.problem)["load_factor"]
        yield run.name, run.case(overrides, folder), true.value, true.uncertainty


def _matches(text: str, patterns: Sequence[str]) -> bool:
    return not patterns or any(fnmatch(text, pattern) for pattern in patterns)
