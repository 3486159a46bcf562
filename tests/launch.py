"""Start a command on several ranks, from a process that has itself initialised MPI."""

import os
import subprocess

# Open MPI's consent to run as root and on more ranks than cores. Other MPIs ignore these.
MPI_SETTINGS = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "OMPI_MCA_mpi_yield_when_idle": "1",
    "OMPI_MCA_pml": "ob1",  # skips the search for fast networks
    "OMPI_MCA_odls_base_sigkill_timeout": "0",  # skips a pause after a rank fails
}


def launch(*command, ranks=1, cwd=None, env=None, timeout=120):
    """The CompletedProcess, with text output. `env` adds variables, and removes those set to None."""
    command = [str(word) for word in command]
    variables = {**os.environ, **(MPI_SETTINGS if ranks > 1 else {}), **(env or {})}
    if ranks > 1:
        command = ["mpirun", "-n", str(ranks), *command]
    with subprocess.Popen(
        command,
        cwd=cwd,
        env={name: str(value) for name, value in variables.items() if value is not None},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        try:
            stdout, stderr = process.communicate(timeout=timeout)
        except subprocess.TimeoutExpired:
            process.terminate()  # mpirun passes this on to its ranks; a kill would orphan them
            stdout, stderr = process.communicate()
            raise TimeoutError(f"{command} still ran after {timeout} s:\n{stdout}\n{stderr}") from None
    return subprocess.CompletedProcess(command, process.returncode, stdout, stderr)
