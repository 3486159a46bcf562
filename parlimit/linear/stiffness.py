"""Factorise and solve A D A^T through a KSP. The symbolic analysis is done once."""

from parlimit.arrays import Floats
from parlimit.errors import NotConvergedError
from parlimit.linear.assembly import Assembly
from parlimit.linear.equilibrium import Equilibrium
from parlimit.petsc import PETSc

# Motions with no strain at any Gauss point make the matrix singular. This shift, a few roundings,
# keeps their pivots positive; iterative refinement removes its effect on everything else.
_SHIFT = 1e-15
_MUMPS_OUT_OF_WORKSPACE = (-8, -9, -14, -15, -17, -20)


class Stiffness:
    """A direct solver for one equilibrium operator. Its PETSc options have no prefix. Destroy it after use."""

    def __init__(self, equilibrium: Equilibrium) -> None:
        self.equilibrium = equilibrium
        self.warnings: list[str] = []
        self.factorisations = 0
        self._assembly = Assembly(equilibrium)
        matrix = self._assembly.matrix
        matrix.setOption(PETSc.Mat.Option.SPD, True)
        self._solution, self._load = matrix.createVecs()
        self._ksp = PETSc.KSP().create(equilibrium.comm)
        self._ksp.setOperators(matrix)
        self._ksp.setType("preonly")
        self._choose_factorisation(self._ksp.getPC())
        self._ksp.setFromOptions()

    def factorise(self, compliances: Floats) -> None:
        """Make `solve` solve with this block-diagonal D."""
        self._assembly.fill(compliances, _SHIFT)
        self._ksp.setUp()
        self.factorisations += 1

    def solve(self, forces: Floats) -> Floats:
        self._load.setArray(forces)
        self._ksp.solve(self._load, self._solution)
        if self._ksp.getConvergedReason() < 0:
            raise NotConvergedError(f"The linear solver failed (KSP reason {self._ksp.getConvergedReason()}).")
        return self._solution.getArray(readonly=True).copy()

    def destroy(self) -> None:
        for owned in (self._ksp, self._solution, self._load, self._assembly.matrix):
            owned.destroy()

    def _choose_factorisation(self, pc: PETSc.PC) -> None:
        if PETSc.Sys.hasExternalPackage("mumps"):
            pc.setType("cholesky")
            pc.setFactorSolverType("mumps")
            return
        if PETSc.Sys.hasExternalPackage("superlu_dist"):
            pc.setType("lu")
            pc.setFactorSolverType("superlu_dist")
            fallback = "SuperLU_DIST"
        else:
            pc.setType("redundant")
            fallback = "PETSc's own LU, with the whole matrix on every rank"
        self.warnings.append(f"This PETSc has no MUMPS, so the solver is {fallback}: slower, and larger.")
