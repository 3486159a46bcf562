from parlimit.results import ReliabilitySummary, Summary

SUMMARY = Summary(
    title="Träger",
    analysis="limit",
    load_factor=0.8,
    elastic_factor=0.3,
    mode="collapse",
    location=(1.0, 2.0),
    material="steel",
    governing_loads={"p1": 1.0, "p2": 0.0},
    iterations=12,
    cells=9,
    dofs=80,
    unknowns=109,
    ranks=1,
    seconds={"total": 1.5, "elastic": 0.1, "optimisation": 1.0},
    warnings=("Mind the corner.",),
    reliability=ReliabilitySummary(
        beta=-1.5, pf=0.933, design_point={"a": 260.0, "b": 0.9}, importance={"a": 0.25, "b": 0.75}, solves=1
    ),
)
