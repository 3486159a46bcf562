"""The unit square as two triangles, in each of Gmsh's formats, whole and broken."""

import struct

import pytest

from parlimit.errors import InputError
from parlimit.mesh import cell_count, dimensions, read_mesh
from tests.mesh.measures import measure

pytestmark = pytest.mark.parallel

NAMES = '$PhysicalNames\n3\n1 1 "Träger\'s edge"\n2 1 "steel"\n2 2 "all"\n$EndPhysicalNames\n'.encode()
CORNERS = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)]


def square(version, binary=False):
    """One triangle is in two groups, the bottom edge in a named and an unnamed one, and the top in none."""

    def section(name, *rows, count=""):
        if binary:
            body = b"".join(struct.pack("=" + layout, *values) for layout, *values in rows) + b"\n"
        else:
            body = "".join(" ".join(map(str, values)) + "\n" for _, *values in rows).encode()
        return f"${name}\n{count}".encode() + body + f"$End{name}\n".encode()

    head = section("MeshFormat", *[("i", 1)] * binary, count=f"{version} {int(binary)} 8\n") + NAMES
    if version == "2.2":
        listed = [(1, 1, 1, 2), (1, 7, 1, 2), (1, 0, 3, 4), (2, 1, 1, 2, 3), (2, 2, 1, 2, 3), (2, 2, 1, 3, 4)]
        rows = [
            (*((kind, 1, 2, at) if binary else (at, kind, 2)), group, 1, *nodes)
            for at, (kind, group, *nodes) in enumerate(listed, 1)
        ]
        nodes = section("Nodes", *[("i3d", at, *xyz) for at, xyz in enumerate(CORNERS, 1)], count="4\n")
        return head + nodes + section("Elements", *[(f"{len(row)}i", *row) for row in rows], count="6\n")
    entities = [
        (f"i6dQ{len(groups)}iQ", tag, 0, 0, 0, 1, 1, 0, len(groups), *groups, 0)
        for tag, groups in ((1, [-1, 7]), (2, []), (1, [1, 2]), (2, [2]))
    ]
    blocks = [(1, 1, 1, 10, 20), (1, 2, 1, 30, 40), (2, 1, 2, 10, 20, 30), (2, 2, 2, 10, 30, 40)]
    rows = [(f"3i{len(b) - 1}Q", *b[:3], 1, at, *b[3:]) for at, b in enumerate(blocks, 1)]
    nodes = [
        ("4Q", 1, 4, 10, 40),
        ("3iQ", 2, 1, 0, 4),
        ("4Q", 10, 20, 30, 40),
        *[("3d", *c) for c in CORNERS],
    ]
    head += section("Entities", ("4Q", 0, 2, 2, 0), *entities)
    return head + section("Nodes", *nodes) + section("Elements", ("4Q", 4, 4, 1, 4), *rows)


def assert_is_the_square(mesh):
    assert list(mesh.regions) == ["Träger's edge", "steel", "all", "7"]
    assert cell_count(mesh) == 2
    assert [measure(mesh, name) for name in mesh.regions] == pytest.approx([0, 0.5, 1, 0])
    assert [measure(mesh, name, 1) for name in mesh.regions] == pytest.approx([1, 0, 0, 1])


@pytest.mark.parametrize("version", ["2.2", "4.1"])
@pytest.mark.parametrize("binary", [False, True])
def test_every_format_gives_every_group(read_bytes, version, binary):
    assert_is_the_square(read_bytes(square(version, binary)))


@pytest.mark.parametrize("version", ["2.2", "4.1"])
@pytest.mark.parametrize(
    "change",
    [
        lambda text: b"\xef\xbb\xbf" + text.replace(b"\n", b" \r\n"),
        lambda text: text.decode().encode("cp1252").rstrip(),
        lambda text: b"$Comments\nmade by hand\n$EndComments\n\n" + text + b"$NodeData\n1\n$EndNodeData\n",
        lambda text: text.decode().replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.decode().encode("utf-16-be"),
        lambda text: text.replace(b"\n", b"\r") + b"\x1a",
        lambda text: text.decode().replace(" ", "\u00a0").replace('"steel"', "\u201csteel\u201d").encode(),
    ],
    ids=["windows", "code-page", "other-sections", "utf-16", "unmarked", "carriage-returns", "typographic"],
)
def test_harmless_changes_change_nothing(read_bytes, version, change):
    assert_is_the_square(read_bytes(change(square(version))))


def test_huge_node_numbers_take_no_memory(read_bytes):
    assert_is_the_square(read_bytes(square("4.1").replace(b" 40", b" 4000000000000")))


@pytest.mark.parametrize("name", ["Tra\u0308ger's edge", "TRÄGER'S\u00a0EDGE "])
def test_a_region_is_found_however_its_name_is_typed(read_bytes, name):
    assert measure(read_bytes(square("4.1").decode().encode("cp1252")), name, 1) == pytest.approx(1)


def test_one_name_may_span_dimensions_but_one_number_may_not(read_bytes):
    mesh = read_bytes(square("4.1").replace("Träger's edge".encode(), b"steel"))
    assert dimensions(mesh, mesh.regions["steel"]) == {1, 2}
    assert list(read_bytes(square("4.1").replace(NAMES, b"")).regions) == ["curve 1", "7", "surface 1", "2"]


@pytest.mark.parametrize("version", ["2.2", "4.1"])
@pytest.mark.parametrize("binary", [False, True])
def test_a_file_cut_anywhere_is_refused_quietly(read_bytes, comm, capfd, version, binary):
    content = square(version, binary).rstrip()
    for length in range(0, len(content), 1 if comm.size == 1 else 37):
        with pytest.raises(InputError, match=r"a\.msh: .*(cut short|empty|not a Gmsh mesh)"):
            read_bytes(content[:length])
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("version", "old", "new", "message"),
    [
        ("2.2", "$Elements\n6", "$Elements\n5", "damaged"),
        ("2.2", "$Elements\n6", "$Elements\n7", "damaged"),
        ("2.2", "1 1 3 4\n", "1 3 4\n", "damaged"),
        ("2.2", "1 1 3 4\n", "1 1 3 0\n", "does not list"),
        ("2.2", "1 1 3 4\n", "1 1 3 5\n", "does not list"),
        ("2.2", "4 0 1 0", "3 0 1 0", "distinct"),
        ("2.2", "4 0 1 0", "4 0 1,0 0", "line 15 has 1,0. Write a decimal comma as a point"),
        ("4.1", "4 4 1 4", "3 3 1 3", "damaged"),
        ("4.1", "4 4 1 4", "4 5 1 5", "damaged"),
        ("4.1", "10 30 40\n$", "10 30\n$", "damaged"),
        ("4.1", "10 30 40\n$", "10 30 0\n$", "does not list"),
        ("4.1", "10 30 40\n$", "10 30 39\n$", "does not list"),
        ("4.1", "4 10 30 40", "77 10 30 30", r"element 77, the triangle at \(0.666667, 0.666667\)"),
        ("2.2", "6 2 2 2 1 1 3 4", "77 2 2 2 1 1 3 3", "element 77,"),
        ("4.1", "2 1 0 4", "2 1 1 4", "SaveParametric"),
        ("4.1", "4.1 0 8", "4 0 8", "format '4' is not supported"),
        ("4.1", "$Nodes", "$PartitionedEntities\n$EndPartitionedEntities\n$Nodes", "partitioned"),
        ("4.1", "$EndElements\n", "$EndElements\n$Nodes\n", "more than one"),
        ("4.1", "$MeshFormat", "Point(1) = {0, 0, 0};", "not a Gmsh mesh"),
    ],
)
def test_a_broken_file_is_refused(read_bytes, version, old, new, message):
    with pytest.raises(InputError, match=message):
        read_bytes(square(version).replace(old.encode(), new.encode()))


def test_a_path_that_is_no_file_is_refused(comm, shared_tmp):
    with pytest.raises(InputError, match=r"nothing\.msh: no such file"):
        read_mesh(shared_tmp / "nothing.msh", comm)
    with pytest.raises(InputError, match="directory"):
        read_mesh(shared_tmp, comm)
