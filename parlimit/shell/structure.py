"""A shell case on its mesh, in the terms that Melan's theorem needs of any structure."""

import numpy as np

from parlimit.case import Case
from parlimit.errors import InputError
from parlimit.fem import Structure
from parlimit.fem.loaded import loaded_region
from parlimit.mesh import Mesh
from parlimit.parallel import global_sum
from parlimit.shell.equations import make_equations
from parlimit.shell.loads import cell_forces, layer_temperatures, resultant
from parlimit.shell.supports import shell_freedom
from parlimit.shell.wall import make_wall


def make_shell(case: Case, mesh: Mesh) -> Structure:
    wall = make_wall(case, mesh)
    regions = {name: loaded_region(mesh, name, load, is_surface=True) for name, load in case.loads.items()}
    moving, turning = shell_freedom(case, mesh, wall.directors)
    equations = make_equations(wall, moving, turning)
    if not equations.equilibrium.shared.total:
        raise InputError("The supports hold every node of the mesh, so nothing can move.")
    vectors, resultants, heat = np.zeros((len(case.loads), equations.equilibrium.size)), {}, {}
    warnings = [warning for region in regions.values() for warning in region.warnings]
    for vector, (name, load) in zip(vectors, case.loads.items(), strict=True):
        if load.is_thermal:
            heat[name], resultants[name] = layer_temperatures(wall, load, regions[name]), (np.zeros(3), np.zeros(3))
            continue
        forces = cell_forces(wall, load, regions[name])
        vector[:], resultants[name] = equations.load_vector(forces), resultant(wall, forces)
        applied, felt = global_sum(mesh.comm, [sum(np.abs(each).sum() for each in forces), np.abs(vector).sum()])
        if felt <= 1e-12 * applied:
            vector[:] = 0
            warnings.append(f"load.{name} is zero, or goes straight into the supports, so it has no effect.")
    return Structure(wall, moving, equations, vectors, heat, resultants, tuple(warnings))
