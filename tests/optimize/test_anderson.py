"""Anderson's mixing on linear maps, where it is GMRES."""

import numpy as np
import pytest

from parlimit.optimize.anderson import Anderson


@pytest.mark.parallel
@pytest.mark.parametrize("seed", range(3))
def test_a_map_with_two_rates_is_solved_in_three_steps(comm, seed):
    rng = np.random.default_rng(seed)
    mine = np.arange(12) % comm.size == comm.rank
    rates, fixed = np.repeat([0.8, -0.5], 6)[mine], rng.normal(size=12)[mine]
    mixer, iterate = Anderson(comm, 3), 0 * fixed
    for _ in range(3):
        iterate = mixer.next(iterate, (rates - 1) * (iterate - fixed))
    assert iterate == pytest.approx(fixed, abs=1e-5)


def test_a_fixed_point_stays_put(comm):
    mixer = Anderson(comm, 3)
    assert [mixer.next(np.ones(2), np.zeros(2)).tolist() for _ in range(4)] == [[1, 1]] * 4
