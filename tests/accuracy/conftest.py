import pytest

from tests import cases, shell_cases
from tests.cases import checked

plain_build, plain_shell = cases.build, shell_cases.shell


@pytest.fixture
def build(plain_build):
    return lambda *args, **keys: checked(plain_build(*args, **keys))


@pytest.fixture
def shell(plain_shell):
    return lambda *args, **keys: checked(plain_shell(*args, **keys))
