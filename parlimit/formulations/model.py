"""A structure with its elastic stresses: all that strengths and load multipliers leave unchanged."""

from dataclasses import dataclass
from functools import cached_property

from parlimit.case import Case, number_at
from parlimit.case.notation import split_key
from parlimit.case.paths import random_targets
from parlimit.fem import Elastic, Recovered, Structure, make_structure, recover
from parlimit.formulations.peaks import Samples
from parlimit.mesh import Mesh
from parlimit.shell.faces import face_stresses
from parlimit.shell.structure import make_shell
from parlimit.shell.wall import Wall
from parlimit.stages import stage

_LINEAR_KEYS = {"yield_stress", "ultimate_stress", "scale", "range"}


@dataclass(frozen=True)
class Model:
    structure: Structure
    elastic: Elastic
    checks_surface: bool
    numbers: dict[str, float]  # those of the case that it was built for

    @cached_property
    def nodal(self) -> Recovered:
        """Elastic stresses, (rows, loads, width). Collective at first use, as is `samples`."""
        return recover(self.structure.body, self.elastic.for_peaks)

    @cached_property
    def samples(self) -> Samples:
        body, stresses = self.structure.body, self.elastic.stresses
        if not self.checks_surface:
            return Samples.of(body, stresses, None)
        return Samples.of(body, stresses, face_stresses(body, stresses) if isinstance(body, Wall) else self.nodal)


@stage("set-up")
def structure_of(case: Case, mesh: Mesh) -> Structure:
    return (make_shell if case.model.type == "shell" else make_structure)(case, mesh)


def shapes_model(path: str) -> bool:
    """Whether a change of this number needs a new model: it is no strength and no load multiplier."""
    where = split_key(path)
    return not (where[0] in ("material", "load") and where[2] in _LINEAR_KEYS)


def model_numbers(case: Case) -> dict[str, float]:
    return {path: number_at(case, path) for path, _ in random_targets(case) if shapes_model(path)}
