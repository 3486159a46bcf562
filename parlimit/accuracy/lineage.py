"""How the highest stress in each of the user's cells changes as it is refined."""

import numpy as np

from parlimit.arrays import Flags, Floats, Integers


class Lineage:
    """The user's cells, and what the halvings in each have done to its highest stress."""

    def __init__(self, demands: int, cells: int) -> None:
        self.ancestors = np.arange(cells)  # of the present mesh's cells
        self.halvings = np.zeros(cells, dtype=int)
        self.peaks = np.zeros((5, demands, cells))  # now, and before each of the last halvings

    def record(self, stresses: Floats) -> None:
        """From (demands, cells) of the present mesh."""
        self.peaks[0] = 0
        np.maximum.at(self.peaks[0].T, self.ancestors, stresses.T)
        self.peaks[1:, :, self.halvings == 0] = self.peaks[0][:, self.halvings == 0]

    def growth(self, since: int, until: int = 0) -> Floats:
        """(demands, user's cells) between so many halvings ago, as a share of the present value."""
        return (self.peaks[until] - self.peaks[since]) / np.maximum(self.peaks[0], 1e-300)

    def descend(self, chosen: Flags, parents: Integers) -> None:
        halved = np.unique(self.ancestors[chosen])
        self.halvings[halved] += 1
        self.peaks[1:, :, halved] = self.peaks[:-1, :, halved]
        self.ancestors = self.ancestors[parents]
