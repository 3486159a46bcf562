import pytest

from parlimit.mesh import read_mesh
from parlimit.parallel import on_root
from tests.meshes import write_box, write_gmsh
from tests.shell_cases import shell  # noqa: F401


@pytest.fixture
def read_box(comm, shared_tmp):
    def read(*args, refine=0, **options):
        path = on_root(comm, lambda: write_box(shared_tmp / "box.msh", *args, **options))
        return read_mesh(path, comm, refine)

    return read


@pytest.fixture
def read_elements(comm, shared_tmp):
    def read(points, elements, refine=0):
        return read_mesh(on_root(comm, lambda: write_gmsh(shared_tmp / "a.msh", points, elements)), comm, refine)

    return read


@pytest.fixture
def read_bytes(comm, shared_tmp):
    def read(content):
        on_root(comm, lambda: (shared_tmp / "a.msh").write_bytes(content))
        return read_mesh(shared_tmp / "a.msh", comm)

    return read
