"""The reliability analysis of a case, on all ranks."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from mpi4py import MPI

from parlimit.arrays import Floats
from parlimit.case import Case, with_numbers
from parlimit.errors import NoFiniteAnswerError, NotConvergedError
from parlimit.formulations.base import Assessment, DeadLoadError, Formulation
from parlimit.progress import Progress
from parlimit.reliability import Evidence, Problem, search
from parlimit.results import Field, ReliabilitySummary
from parlimit.uncertainty.report import listed, summarise, warnings_about
from parlimit.uncertainty.service import lead
from parlimit.uncertainty.states import States

Numbers = dict[str, float]


@dataclass(frozen=True)
class ReliabilityAssessment:
    summary: ReliabilitySummary
    warnings: tuple[str, ...]
    tables: dict[str, Floats]  # the search history, by its path in the result file
    fields: dict[str, Field] = field(default_factory=dict)  # to join the result's


def assess_reliability(
    case: Case, formulation: Formulation, at_mean: Assessment, comm: MPI.Comm, progress: Progress
) -> ReliabilityAssessment:
    """FORM for the case's random variables, given its assessment at their means. Collective."""

    def assess(numbers: Numbers) -> Assessment:
        progress.stage(f"Reliability: trying {_trial(case, numbers)}")
        return formulation.assess(with_numbers(case, numbers))

    progress.stage("Reliability: searching for the design point")
    return lead(comm, assess, lambda assess_on_all: _search(case, at_mean, assess_on_all))


def _search(case: Case, at_mean: Assessment, assess: Callable[[Numbers], Assessment]) -> ReliabilityAssessment:
    states = States(case)
    points = [[variable.mean for variable in case.random.values()]]
    factors, optimisations = [at_mean.load_factor], [at_mean.optimisations]

    def solve(u: Floats, strengths: Floats) -> Evidence:
        numbers = states.numbers(u, strengths)
        state = np.concatenate([strengths, states.at(u)[0][len(strengths) :]])
        try:
            found = assess(numbers)
            factor, count = found.load_factor, found.optimisations
            evidence = states.evidence(state, factor, found.mechanisms)
        except DeadLoadError as error:
            if error.mechanism is None:
                raise _abandoned(case, numbers, error) from error
            factor, count, evidence = 0.0, 1, states.evidence(state, None, [error.mechanism])
        except NoFiniteAnswerError:
            factor, count, evidence = np.inf, 1, states.evidence(state, 1.0, [])
        except NotConvergedError as error:
            raise _abandoned(case, numbers, error) from error
        points.append([numbers[variable.target] for variable in case.random.values()])
        factors.append(factor)
        optimisations.append(count)
        return evidence

    problem = Problem(len(case.random), states.at, solve, states.weakest, case.solver.tolerance)
    outcome = search(problem, states.evidence(states.at_means, at_mean.load_factor, at_mean.mechanisms))
    summary = summarise(case, states, outcome, sum(optimisations), at_mean.load_factor)
    history = {
        "points": points,
        "load_factors": factors,
        "betas": [*(trial.beta for trial in outcome.trials), outcome.design.beta],
        "probes": [0, *(trial.probe for trial in outcome.trials)],
    }
    tables = {f"reliability/{name}": np.array(column, dtype=float) for name, column in history.items()}
    return ReliabilityAssessment(summary, warnings_about(case, states, outcome), tables)


def _trial(case: Case, numbers: Numbers) -> str:
    return listed({name: numbers[variable.target] for name, variable in case.random.items()})


def _abandoned(case: Case, numbers: Numbers, error: Exception) -> NotConvergedError:
    return NotConvergedError(
        f"The reliability search could not solve at {_trial(case, numbers)}, so there is no probability. {error}"
    )
