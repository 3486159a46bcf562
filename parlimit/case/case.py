"""The whole description of a problem."""

# ruff: noqa: RUF009 (`key` returns a dataclass field, not a shared default)

from dataclasses import dataclass, replace
from typing import Any

from parlimit.case.checks import check_loads, check_materials, check_supports
from parlimit.case.notation import Where, dotted, shown, split_key
from parlimit.case.paths import number_at, random_targets, with_numbers
from parlimit.case.schema import Table, entries_of, key, named, read_entries, table
from parlimit.case.tables import (
    Analysis,
    Load,
    Material,
    MeshSettings,
    Model,
    RandomVariable,
    Reliability,
    Solver,
    Support,
)
from parlimit.case.values import text, whole
from parlimit.errors import InputError, suggestion

FORMAT = 1


def known_format(value: Any, where: Where) -> int:
    if type(value) is int and value > FORMAT:
        raise InputError(
            f"The case has format = {shown(value)}, and this parlimit reads up to {FORMAT}. Upgrade parlimit."
        )
    return int(whole(1, FORMAT)(value, where))


@dataclass(frozen=True, kw_only=True)
class Case(Table):
    """A structure, its loads and the question asked of it.

    Building one checks every table as it would be checked in a file, and puts each value in its normal
    form: lists become tuples, regions become unions, and defaults are filled in.
    """

    format: int = key(known_format, default=FORMAT)
    title: str = key(text, default="")
    mesh: MeshSettings = key(table(MeshSettings))
    model: Model = key(table(Model))
    materials: dict[str, Material] = key(named(Material), name="material", default_factory=dict)
    supports: dict[str, Support] = key(named(Support), name="support", default_factory=dict)
    loads: dict[str, Load] = key(named(Load), name="load", default_factory=dict)
    analysis: Analysis = key(table(Analysis))
    solver: Solver = key(table(Solver), default=Solver())
    random: dict[str, RandomVariable] = key(named(RandomVariable), default_factory=dict)
    reliability: Reliability | None = key(table(Reliability), default=None)  # None without random variables

    def __post_init__(self) -> None:
        for attribute, value in read_entries(Case, entries_of(self), ()).items():
            object.__setattr__(self, attribute, value)
        if self.random:
            object.__setattr__(self, "random", _bound_variables(self))
            object.__setattr__(self, "reliability", self.reliability or Reliability())
        elif self.reliability:
            raise InputError("[reliability] needs a random variable. Add a table [random.NAME], or remove it.")
        means = at_means(self)
        check_materials(means.materials, means.model, means.analysis)
        check_supports(means.supports, means.model)
        check_loads(means.loads, means.model)


def at_means(case: Case) -> Case:
    """The case with the target of each random variable at that variable's mean."""
    return with_numbers(case, {variable.target: variable.mean for variable in case.random.values()})


def _bound_variables(case: Case) -> dict[str, RandomVariable]:
    """The random variables, each with a target of its own and a mean that suits it."""
    targets = dict(random_targets(case))
    owners: dict[str, str] = {}
    variables = {}
    for name, variable in case.random.items():
        path = dotted(("random", name))
        try:
            target = dotted(split_key(variable.target))
        except InputError:
            target = variable.target
        if target not in targets:
            raise InputError(
                f"{path}.target must be a material's yield_stress or a load's scale, "
                f"not {shown(variable.target)}. {suggestion(target, targets)}"
            )
        if owners.setdefault(target, path) != path:
            raise InputError(f"{owners[target]} and {path} have the same target, {target}.")
        mean = number_at(case, target) if variable.mean is None else variable.mean
        targets[target].read(mean, ("random", name, "mean"))
        if variable.distribution == "lognormal" and mean <= 0:
            raise InputError(f"{path}.mean must be positive for a lognormal distribution, not {mean:g}.")
        if variable.cov is not None and mean == 0:
            raise InputError(f"{path}.cov gives no scatter about a mean of zero. Give std instead.")
        variables[name] = replace(variable, target=target, mean=mean)
    return variables
