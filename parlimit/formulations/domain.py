"""The load domain, split into what the load factor multiplies and what it does not."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from parlimit.arrays import Flags, Floats
from parlimit.case import Case, load_corners
from parlimit.case.notation import dotted


@dataclass(frozen=True)
class Domain:
    names: tuple[str, ...]  # of the loads
    is_dead: Flags  # (loads,)
    live: Floats  # (corners, loads) multipliers, zero for the dead loads
    dead: Floats  # (loads,) multipliers, zero for the live loads
    ends: Floats  # (loads, 2) each load's scale times the two ends of its range
    is_high: Flags  # (corners, loads) which end a corner has

    @classmethod
    def of(cls, case: Case) -> "Domain":
        corners, is_dead = load_corners(case), np.array([load.dead for load in case.loads.values()])
        ends = np.array([np.multiply(load.scale, load.range) for load in case.loads.values()])
        choices = [(False, True) if load.varies else (False,) for load in case.loads.values()]
        return cls(
            tuple(case.loads),
            is_dead,
            corners * ~is_dead,
            corners[0] * is_dead,
            ends,
            np.array(list(product(*choices))),
        )

    def corners_for(self, other: "Domain", corners: list[int]) -> Floats:
        """The live multipliers that these corners of ours have in a domain with other numbers."""
        return np.where(self.is_high[corners], other.ends[:, 1], other.ends[:, 0]) * ~self.is_dead

    def outermost_corners(self) -> list[int]:
        """Those that can govern a limit analysis: not one with no live load, nor a smaller multiple of another."""
        sizes = np.linalg.norm(self.live / np.maximum(np.abs(self.live).max(axis=0), 1e-300), axis=1)
        by_direction: dict[bytes, int] = {}
        for corner in np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]:
            by_direction.setdefault((self.live[corner] / sizes[corner] + 0.0).tobytes(), int(corner))
        return sorted(by_direction.values())

    def multipliers(self, corner: int) -> dict[str, float]:
        return dict(zip(self.names, (self.live[corner] + self.dead).tolist(), strict=True))

    def corner_text(self, corner: int) -> str:
        values = zip(self.names, self.live[corner], self.is_dead, strict=True)
        return ", ".join(f"{name} = {value:g}" for name, value, is_dead in values if not is_dead)

    def work_by_end(self, corners: list[int], work: Floats) -> Floats:
        """(loads, 2) by the end of each load's range, from (corners, loads)."""
        is_high = self.is_high[corners]
        return np.column_stack([(work * ~is_high).sum(axis=0), (work * is_high).sum(axis=0)])


def yield_paths(case: Case) -> list[str]:
    return [dotted(("material", name, "yield_stress")) for name in case.materials]
