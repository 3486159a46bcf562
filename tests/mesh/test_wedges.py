"""Wedges beside hexahedra and beside tetrahedra."""

from dataclasses import replace

import numpy as np
import pytest
from mpi4py import MPI

from parlimit.mesh import cell_count, read_mesh, to_simplices
from tests.mesh.measures import measure
from tests.meshes import WEDGES


@pytest.mark.parallel
@pytest.mark.parametrize("cell", WEDGES)
def test_wedges_are_dealt_out_halved_and_cut_up_without_a_crack(read_box, shared_tmp, cell):
    mesh = read_box(cell, (3, 2, 2), size=(2, 3, 5), jitter=0.15, refine=1)
    whole = read_mesh(shared_tmp / "box.msh", MPI.COMM_SELF, 1)
    assert cell_count(mesh) == cell_count(whole)
    np.testing.assert_allclose(mesh.points, whole.points[mesh.node_ids], rtol=0, atol=1e-14)
    for each in (mesh, to_simplices(mesh)):
        nodes = np.vstack(each.comm.allgather(each.points[: each.sharing.owned]))
        assert len(np.unique(nodes.round(9), axis=0)) == len(nodes)
        assert measure(each) == pytest.approx(30)
        assert measure(each, "left", 2) == pytest.approx(15)
        assert measure(
            replace(each, regions={"skin": tuple(b.boundary for b in each.blocks)}), "skin", 2
        ) == pytest.approx(62)
