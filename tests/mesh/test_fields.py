"""Nodal fields in each of Gmsh's formats, whole and broken."""

import struct

import pytest

from parlimit.errors import InputError
from tests.mesh.test_gmsh import square

pytestmark = pytest.mark.parallel

VALUES = [(3, 3.0), (1, 0.0), (4, 2.0), (2, 1.0)]  # x + 2 y


def data(rows=VALUES, layout=None, *, step=0, components=1, count=None, section="NodeData"):
    head = f'${section}\n1\n"Wärme 1"\n1\n{step}\n3\n{step}\n{components}\n{count or len(rows)}\n'.encode()
    if layout:
        return head + b"".join(struct.pack(layout, *row) for row in rows) + f"\n$End{section}\n".encode()
    return head + "".join([*(" ".join(map(str, row)) + "\n" for row in rows), f"$End{section}\n"]).encode()


@pytest.mark.parametrize(
    "content",
    [
        square("2.2") + data(),
        (square("2.2") + data()).replace(b"\n", b"\r\n"),
        square("2.2") + data(VALUES[:3]) + data(VALUES[2:]),
        square("2.2") + b"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n" + data(),
        square("2.2", binary=True) + data(layout="=id"),
        *(
            square("4.1", bool(layout)) + data([(10 * tag, value) for tag, value in VALUES], layout)
            for layout in (None, "=id", "=Qd")
        ),
    ],
    ids=range(8),
)
def test_a_field_reaches_its_nodes(read_bytes, content):
    mesh = read_bytes(content)
    assert mesh.fields["Wärme 1"] == pytest.approx(mesh.points @ [1, 2])


@pytest.mark.parametrize(
    ("sections", "fault"),
    [
        (data() + data(step=1), "2 time steps"),
        (data([(1, 0, 0, 0)], components=3), "3 components"),
        (data(section="ElementNodeData"), "on the elements"),
        (data([*VALUES, (9, 1.0)]), "node 9, which the file does not list"),
        (data([*VALUES, (2, 7.0)]), "two values at node 2"),
        (data(count=5), "damaged"),
        (data([(1, "hot")]), "damaged"),
    ],
    ids=range(7),
)
def test_a_faulty_field_is_not_offered(read_bytes, sections, fault):
    mesh = read_bytes(square("2.2") + sections)
    assert not mesh.fields
    assert fault in mesh.field_faults["Wärme 1"]


def test_a_file_that_ends_within_a_field(read_bytes):
    with pytest.raises(InputError, match=r"cut short or damaged in its '\$NodeData'"):
        read_bytes(square("2.2") + data()[:-20])
