"""A layered patch against the same layers spelt out as blocks."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from parlimit.linear import Equilibrium, Patch, Stiffness
from parlimit.parallel import Sharing, owning


@pytest.mark.parallel
@pytest.mark.parametrize("inner", [0, 2])
def test_layers_act_as_blocks_of_their_own(comm, inner):
    rng, cells = np.random.default_rng(comm.rank), 3 * (comm.rank != 1)
    operators, layering = rng.normal(size=(cells, 2, 9, 4 + inner)), rng.normal(size=(5, 3, 9))
    sharing, rows = Sharing.of(comm, (np.arange(4 * cells) + comm.rank) % 7)
    rows = rows.reshape(cells, 4).astype(np.int32)
    spelt = np.ascontiguousarray(np.einsum("lai,cbij->cblaj", layering, operators).reshape(cells, 10, 3, 4 + inner))
    stresses, roots = rng.normal(size=cells * 30), rng.normal(size=(cells * 10, 3, 3))
    motion = rng.normal(size=sharing.owned + cells * inner)

    def answers(patch):
        equilibrium = Equilibrium([patch], sharing)
        with owning(Stiffness(equilibrium)) as stiffness:
            stiffness.factorise((roots @ roots.swapaxes(1, 2) + np.eye(3)).ravel())
            solved = stiffness.solve(motion)
        return equilibrium.forces(stresses), equilibrium.strains(motion), equilibrium.column_norms(), solved

    for found, expected in zip(answers(Patch(operators, rows, layering)), answers(Patch(spelt, rows)), strict=True):
        assert_allclose(found, expected, atol=1e-10)
