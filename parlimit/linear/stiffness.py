"""Factorise and solve A D A^T through a KSP. The symbolic analysis is done once."""

import numpy as np

from parlimit import kernels
from parlimit.arrays import Floats
from parlimit.errors import NotConvergedError
from parlimit.linear.assembly import Assembly
from parlimit.linear.copies import Copies, Series
from parlimit.linear.equilibrium import Equilibrium
from parlimit.petsc import PETSc
from parlimit.stages import report_factor

# Motions with no strain at any Gauss point make the matrix singular. A shift of the diagonal by a few roundings
# keeps their pivots positive, and iterative refinement removes its effect. Larger ones are the last resort.
_SHIFTS = (1e-15, 1e-13, 1e-11)
# MUMPS shares the work among ranks as it goes, so it can outgrow its own estimate of the workspace.
_WORKSPACE_ERRORS = (-8, -9, -17, -20)
_SPARE_WORKSPACE = (100, 400, 2000)  # per cent of that estimate


class Stiffness:
    """A direct solver for one equilibrium operator. Its PETSc options have no prefix. Destroy it after use."""

    def __init__(self, equilibrium: Equilibrium) -> None:
        self.equilibrium = equilibrium
        self.warnings: list[str] = []
        self.factorisations = 0
        self._assembly = Assembly(equilibrium)
        self._series: Series | None = None
        self._spare_workspaces = iter(_SPARE_WORKSPACE)
        self._spare_workspace: int | None = None
        matrix = self._assembly.matrix
        matrix.setOption(PETSc.Mat.Option.SPD, True)
        self._solution, self._load = matrix.createVecs()
        self._ksp = self._new_ksp()

    def factorise(self, compliances: Floats, equilibrium: Equilibrium | Copies | None = None) -> None:
        """Make `solve` solve with this block-diagonal D, and any operator that has the first one's rows."""
        self._series = None
        if isinstance(equilibrium, Copies):
            self._series = Series(equilibrium, compliances)
            compliances, equilibrium = self._series.compliances, equilibrium.sums
        patches = (equilibrium or self.equilibrium).patches
        for shift in _SHIFTS:
            self._assembly.fill(patches, compliances, shift)
            if (code := self._factorise_with_room()) >= 0:
                return
        advice = {-9: ": raise -mat_mumps_icntl_14, or leave it out", -13: ": it is out of memory"}
        raise NotConvergedError(f"The factorisation failed with MUMPS error {code}{advice.get(code, '')}.")

    def solve(self, forces: Floats) -> Floats:
        return self._series.solve(forces, self._solve) if self._series else self._solve(forces)

    def _solve(self, forces: Floats) -> Floats:
        equilibrium, shared = self.equilibrium, self.equilibrium.shared
        cells = list(zip(self._assembly.inner_factors, equilibrium.rows, strict=True))
        local = np.concatenate([forces[: shared.owned], np.zeros(shared.size - shared.owned), forces[shared.owned :]])
        for factors, rows in cells:
            kernels.eliminate_inner(factors, rows, local)
        self._load.setArray(shared.collect(local[: shared.size]))
        self._ksp.solve(self._load, self._solution)
        if self._ksp.getConvergedReason() < 0:
            raise NotConvergedError(f"The linear solver failed (KSP reason {self._ksp.getConvergedReason()}).")
        local[: shared.size] = shared.spread(self._solution.getArray(readonly=True))
        for factors, rows in cells:
            kernels.recover_inner(factors, rows, local)
        return np.concatenate([local[: shared.owned], local[shared.size :]])

    def destroy(self) -> None:
        for owned in (self._ksp, self._solution, self._load, self._assembly.matrix):
            owned.destroy()

    def flops_per_entry(self) -> float:
        """Of the last factorisation, per entry of its factor: how dear it is beside a solve. 0 if unknown."""
        if (factor := self._mumps_factor()) is None:
            return 0.0
        entries = factor.getMumpsInfog(29)  # negative in millions
        return factor.getMumpsRinfog(3) / max(entries, -1e6 * entries, 1)

    def _factorise_with_room(self) -> int:
        """The status of MUMPS. A workspace that it has outgrown is enlarged, and stays so."""
        while True:
            self._ksp.getPC().setUp()
            self.factorisations += 1
            if (code := self._mumps_status()) >= 0:
                if (factor := self._mumps_factor()) is not None:
                    report_factor(factor)
                return code
            larger = next(self._spare_workspaces, None) if code in _WORKSPACE_ERRORS else None
            self._spare_workspace = larger or self._spare_workspace
            self._ksp.destroy()  # it would keep reporting this failure
            self._ksp = self._new_ksp()
            if larger is None:
                return code

    def _new_ksp(self) -> PETSc.KSP:
        ksp = PETSc.KSP().create(self.equilibrium.comm)
        ksp.setOperators(self._assembly.matrix)
        ksp.setType("preonly")
        self._choose_factorisation(ksp.getPC())
        ksp.setFromOptions()
        if self._spare_workspace:
            ksp.getPC().setFactorSetUpSolverType()
            ksp.getPC().getFactorMatrix().setMumpsIcntl(14, self._spare_workspace)
        return ksp

    def _mumps_status(self) -> int:
        """Negative after a failure. Other solvers report theirs in `solve`."""
        return 0 if (factor := self._mumps_factor()) is None else factor.getMumpsInfog(1)

    def _mumps_factor(self) -> PETSc.Mat | None:
        pc = self._ksp.getPC()
        is_mumps = pc.getType() in ("cholesky", "lu") and pc.getFactorSolverType() == "mumps"
        return pc.getFactorMatrix() if is_mumps else None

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
