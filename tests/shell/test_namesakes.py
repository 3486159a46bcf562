"""A load on a shell's surface acts everywhere unless it has a region, whatever its name."""

import pytest

from parlimit import solve
from parlimit.case import Load
from parlimit.caveat import codes_of
from tests.shell_cases import CLAMPED, flat, sheet

pytestmark = pytest.mark.parallel


def test_a_load_named_like_a_region_acts_everywhere_with_a_warning(shell):
    points, elements = sheet(flat(), 2)
    mesh = points, [*elements, ("quadrilateral", elements[0][1][2:], "outer")]
    loads = {"Outer": Load(pressure=1e-4), "body": Load(pressure=1e-4), "outer": Load(region="body", pressure=1e-4)}
    results = [solve(shell(mesh, {"left": CLAMPED}, {name: load})) for name, load in loads.items()]
    assert [result.load_factor for result in results[:2]] == pytest.approx([results[2].load_factor] * 2)
    assert ["load-acts-everywhere" in codes_of(result.warnings) for result in results] == [True, False, False]
    assert any('add region = "outer"' in warning for warning in results[0].warnings)
