"""The problems, by name. They are in N and mm unless they say otherwise."""

from runs.accuracy.problems import (
    beams,
    cracks,
    fillets,
    heads,
    holes,
    notches,
    nozzles,
    plates,
    punches,
    ratcheting,
    traps,
    tubes,
    welds,
)

_MODULES = (tubes, holes, fillets, notches, cracks, welds, beams, plates, punches, heads, nozzles, ratcheting, traps)
PROBLEMS = {problem.name: problem for module in _MODULES for problem in module.problems()}
