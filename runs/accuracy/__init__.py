"""How right the factor and its interval are on Gmsh's default meshes, against answers that are known by other means.

python -m runs.accuracy              the study
python -m runs.accuracy.references   recomputes the true values that have no closed form
python -m runs.accuracy.cost         what the interval and adaptive refinement cost

from runs.accuracy.cases import known_cases
for name, case, true, uncertainty in known_cases(families=["crack"]): ...
"""
