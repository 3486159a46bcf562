"""A steady load with a temperature that comes and goes.

In each of these the stress has one free component. A fibre can then spare, for the steady load, the yield stress less
the tension that the heat adds to it. The sum of that over the wall is the ratchet limit, as in Bree's X + Y / 4 = 1.
"""

import math
from dataclasses import replace

from scipy.integrate import quad

from parlimit import Load, Support
from runs.accuracy.problem import Problem, closed_form
from runs.accuracy.problems.parts import (
    AXISYMMETRIC,
    PLANE_STRESS,
    QUADRATIC,
    SHAKEDOWN,
    SHELL_SHAKEDOWN,
    STEEL,
    quarter_ring,
    rectangle,
    revolved,
)
from runs.accuracy.problems.tubes import thin_sphere
from runs.accuracy.shapes import section

PER_DEGREE = STEEL.young * STEEL.expansion  # the stress in a bar whose ends are held


def problems() -> list[Problem]:
    return [bree_strip(), skin_heated_strip(), heated_sphere(), revolved(heated_sphere(), ("tet10",)), bree_shell()]


def bree_strip() -> Problem:
    depth, pull, difference = 20, 220, 260
    thermal = PER_DEGREE * difference / 2
    return Problem(
        name="bree-strip",
        family="ratchet",
        shape=section(*rectangle(90, depth)),
        model=PLANE_STRESS,
        materials={"steel": STEEL},
        supports={
            "left": Support(fix=["x"]),
            "right": Support(tie=["x"]),
            "pin": Support(region={"x": 0, "y": 0}, fix=["y"]),
        },
        loads={
            "right": Load(pressure=-pull),
            "heat": Load(temperature=f"{difference} * y / {depth}", range=(0, 1)),
        },
        analysis=SHAKEDOWN,
        variants=("tri6", "quad8"),
        known=closed_form(
            "Bree's X + Y / 4 = 1",
            load_factor=STEEL.yield_stress / (pull + thermal / 4),
            elastic_factor=STEEL.yield_stress / (pull + thermal),
            alternating_factor=2 * STEEL.yield_stress / thermal,
        ),
    )


def skin_heated_strip() -> Problem:
    """The pull is dead, which magnifies the error of the factor on the heat."""
    depth, pull, rise = 20, 290, 150
    tension = quad(lambda height: max(1 / 4 - height**3, 0), 0, 1)[0]
    return replace(
        bree_strip(),
        name="skin-heated-strip",
        loads={
            "right": Load(pressure=-pull, dead=True),
            "heat": Load(temperature=f"{rise} * (y / {depth})^3", range=(0, 1)),
        },
        variants=QUADRATIC,
        known=closed_form(
            "Bree's argument for a cubic temperature",
            load_factor=(STEEL.yield_stress - pull) / (PER_DEGREE * rise * tension),
            elastic_factor=(STEEL.yield_stress - pull) / (PER_DEGREE * rise / 4),
            alternating_factor=2 * STEEL.yield_stress / (PER_DEGREE * rise * 3 / 4),
        ),
    )


def heated_sphere() -> Problem:
    inner, outer, pressure, rise = 100, 150, 200, 110
    strength = rise * inner * outer / (outer - inner)  # steady conduction gives this over r, less a constant

    def thermal(r: float) -> float:
        """The hoop stress less the radial one."""
        inside = 1.5 * strength * (r**2 - inner**2)  # 3 times the integral of T r^2
        mean = 1.5 * strength * (outer**2 - inner**2) / (outer**3 - inner**3)
        return PER_DEGREE / (1 - STEEL.poisson) * ((inside + inner**3 * mean) / r**3 - strength / r)

    lost = 2 * quad(lambda r: max(thermal(r), 0) / r, inner, outer)[0]
    return Problem(
        name="heated-sphere",
        family="ratchet",
        shape=section(*(side._replace(name=side.name or "outside") for side in quarter_ring(inner, outer))),
        model=AXISYMMETRIC,
        materials={"steel": STEEL},
        supports={"bottom": Support(fix=["y"])},
        loads={"bore": Load(pressure=pressure), "heat": Load(conduction={"bore": rise, "outside": 0}, range=(0, 1))},
        analysis=SHAKEDOWN,
        variants=QUADRATIC,
        known=closed_form(
            "Bree's argument for a thick sphere",
            load_factor=2 * STEEL.yield_stress * math.log(outer / inner) / (pressure + lost),
            alternating_factor=2 * STEEL.yield_stress / abs(thermal(inner)),
        ),
    )


def bree_shell() -> Problem:
    sphere, difference = thin_sphere(), 180
    membrane = STEEL.yield_stress / sphere.known["load_factor"].value
    thermal = PER_DEGREE * difference / (2 * (1 - STEEL.poisson))
    return replace(
        sphere,
        name="bree-shell",
        family="ratchet",
        loads=sphere.loads | {"heat": Load(temperature=(difference / 2, -difference / 2), range=(0, 1))},
        analysis=SHELL_SHAKEDOWN,
        variants=("tri6", "quad8"),
        known=closed_form(
            "Bree's X + Y / 4 = 1 in a thin sphere",
            0.003,
            load_factor=STEEL.yield_stress / (membrane + thermal / 4),
            elastic_factor=STEEL.yield_stress / (membrane + thermal),
            alternating_factor=2 * STEEL.yield_stress / thermal,
        ),
    )
