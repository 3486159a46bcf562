import pytest

from parlimit.case import load_case

PLATE = """\
title = "Plate, 20 °C"

[mesh]
file = "plate.msh"

[model]
type = "plane-stress"

[material.steel]
young = 210e3
poisson = 0.3
yield_stress = 250

[support.left]
fix = ["x"]

[load.p]
region = "right"
traction = [100, 0]
range = [0, 1]

[analysis]
type = "limit"
"""


@pytest.fixture
def plate_file(tmp_path):
    path = tmp_path / "plate.toml"
    path.write_text(PLATE, encoding="utf-8")
    return path


@pytest.fixture
def plate(plate_file):
    """Loads the plate with the given overrides."""
    return lambda *overrides: load_case(plate_file, overrides)
