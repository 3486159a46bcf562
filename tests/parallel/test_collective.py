import numpy as np
import pytest

from parlimit.errors import InputError
from parlimit.parallel import everywhere, global_max, global_min, global_sum, largest, on_root

pytestmark = pytest.mark.parallel


def test_an_error_on_the_last_rank_reaches_all(comm):
    with pytest.raises(InputError, match=f"from {comm.size - 1}"), everywhere(comm):
        if comm.rank == comm.size - 1:
            raise InputError(f"from {comm.rank}")


def test_all_ranks_raise_the_same_one_of_several_errors(comm):
    with pytest.raises(InputError, match="from 0"), everywhere(comm):
        raise InputError(f"from {comm.rank}")


def test_on_root_runs_once_and_shares_its_outcome(comm):
    def fail():
        raise InputError("no")

    calls = []
    assert on_root(comm, lambda: calls.append(1) or comm.rank + 7) == 7
    assert comm.allreduce(len(calls)) == 1
    with pytest.raises(InputError, match="no"):
        on_root(comm, fail)


def test_reductions_keep_the_shape_and_leave_their_input_alone(comm):
    mine = np.array([[1.0, comm.rank], [-comm.rank, 0]]).T
    total = sum(range(comm.size))
    assert global_sum(comm, mine).tolist() == [[comm.size, -total], [total, 0]]
    assert global_max(comm, mine).tolist() == [[1, 0], [comm.size - 1, 0]]
    assert global_min(comm, mine).tolist() == [[1, 1 - comm.size], [0, 0]]
    assert mine[0, 0] == 1
    assert all(type(reduce(comm, 1)) is float for reduce in (global_sum, global_max, global_min))


def test_a_nan_on_any_rank_is_seen_on_all(comm):
    for rank in range(comm.size):
        mine = np.array([np.nan if comm.rank == rank else 1.0])
        assert np.isnan([global_max(comm, mine[0]), global_min(comm, mine[0])]).all()
        value, owner = largest(comm, mine, lambda _: comm.rank)
        assert np.isnan(value) and owner == rank


@pytest.mark.parametrize("values", [[-3.0, -1.0, -2.0], [-np.inf]])
def test_largest_passes_over_empty_ranks(comm, values):
    last = comm.size - 1
    mine = np.array(values if comm.rank == last else [])
    assert largest(comm, mine, lambda at: (comm.rank, mine[at])) == (max(values), (last, max(values)))
