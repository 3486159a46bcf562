"""Every rank draws all ranks' data, and checks its own answer against NumPy on the whole."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as hnp

from parlimit.parallel import Route, Sharing, number_keys, unique_rows

pytestmark = pytest.mark.parallel

EXTREMES = [-1, 0, 1, *(sign * 2**power - (sign > 0) for sign in (-1, 1) for power in (20, 31, 61, 63))]


@pytest.fixture(params=[(40, 25, 31), (0, 30, 9), (12, 0, 0), (0, 0, 0)], ids=str)
def drawn(request, comm):
    random = np.random.default_rng(sum(request.param))
    return [random.integers(0, 9, (count, 2)) * 1000 for count in request.param[: comm.size]]


@pytest.mark.parametrize("dtype", [float, np.uint32, bool])
def test_a_route_delivers_rows_and_returns_answers(comm, drawn, dtype):
    destinations = [rows[:, 0] // 1000 % comm.size for rows in drawn]
    route = Route(comm, destinations[comm.rank])
    expected = [rows[to == comm.rank].astype(dtype) for rows, to in zip(drawn, destinations, strict=True)]
    delivered = route.send(drawn[comm.rank].astype(dtype))
    np.testing.assert_array_equal(delivered, np.vstack(expected))
    np.testing.assert_array_equal(np.bincount(route.sources, minlength=comm.size), [*map(len, expected)])
    np.testing.assert_array_equal(route.reply(delivered[:, 1]), drawn[comm.rank][:, 1].astype(dtype))


def test_a_route_leaves_the_caller_s_messages_alone(comm):
    own, onward = comm.Dup(), (comm.rank + 1) % comm.size
    waiting = own.irecv()
    assert Route(own, np.array([onward])).send(np.array([onward])).tolist() == [comm.rank]
    own.send("mine", onward)
    assert waiting.wait() == "mine"
    own.Free()


def test_keys_are_numbered_in_lexical_order(comm, drawn):
    distinct = sorted({tuple(row) for row in np.vstack(drawn).tolist()})
    numbers, count = number_keys(comm, drawn[comm.rank])
    assert count == len(distinct)
    assert numbers.tolist() == [distinct.index(tuple(row)) for row in drawn[comm.rank].tolist()]
    assert list(map(tuple, unique_rows(np.vstack(drawn))[0].tolist())) == distinct


@given(hnp.arrays(np.int64, hnp.array_shapes(min_dims=2, max_dims=2), elements=st.sampled_from(EXTREMES)))
def test_rows_sort_lexically_whatever_their_size(keys):
    distinct, places = unique_rows(keys)
    assert list(map(tuple, distinct.tolist())) == sorted(set(map(tuple, keys.tolist())))
    np.testing.assert_array_equal(distinct[places], keys)


def test_the_lowest_rank_owns_a_shared_item(comm, drawn):
    ids = [rows @ [9, 1] for rows in drawn]
    sharing, places = Sharing.of(comm, ids[comm.rank][:, None])
    owned = [sorted(set(ids[rank]).difference(*ids[:rank])) for rank in range(comm.size)]
    in_turn = [item for items in owned for item in items]
    np.testing.assert_array_equal(sharing.ids[places], ids[comm.rank][:, None])
    assert sharing.ids[: sharing.owned].tolist() == owned[comm.rank]
    assert sharing.total == len(in_turn)
    assert sharing.contiguous.tolist() == [in_turn.index(item) for item in sharing.ids]


def test_contributions_are_combined(comm, drawn):
    ids = [rows @ [9, 1] for rows in drawn]
    sharing, _ = Sharing.of(comm, ids[comm.rank])
    holders = [[rank for rank in range(comm.size) if item in ids[rank]] for item in sharing.ids]
    local = np.tile([1, comm.rank], (sharing.size, 1))
    assert sharing.combine(local).tolist() == [[len(ranks), sum(ranks)] for ranks in holders]
    assert sharing.combine(local[:, 1], np.maximum).tolist() == [max(ranks) for ranks in holders]
