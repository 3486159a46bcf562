"""The problems, by name. They are in N and mm unless they say otherwise."""

from runs.accuracy.problems import cracks, plates, punches, ratcheting, tubes

PROBLEMS = {
    problem.name: problem for module in (tubes, cracks, punches, plates, ratcheting) for problem in module.problems()
}
