"""The figures of a reliability analysis, as tables."""

from parlimit.report.markup import Html, facts, join, table
from parlimit.results import ReliabilitySummary
from parlimit.results.rounding import bracket_text
from parlimit.results.wording import MODES, index_text, probabilities, variable_rows
from parlimit.text import counted


def reliability(found: ReliabilitySummary) -> Html:
    (index, is_proven), sampling = index_text(found), found.sampling
    entries = [
        ("Reliability index", index + ", proven" * is_proven),
        ("Proven", bracket_text(None, found.beta_upper) if found.beta_upper is not None and not is_proven else ""),
        ("Solves", f"{found.solves:,}"),
        ("Samples", f"{sampling.samples:,}, of which {sampling.solved:,} solved" if sampling else ""),
        *(("Random field", f"{name}: {_expansion(field)}") for name, field in found.random_fields.items()),
    ]
    estimates = [(method, f"{pf:.3g}") for pf, method in probabilities(found)]
    variables = variable_rows(found)
    ways = [
        (
            MODES.get(point.mode, point.mode),
            f"{point.beta:.3f}",
            f"{point.pf:.3g}",
            ", ".join(f"{name} = {value:.4g}" for name, value in point.values.items()),
        )
        for point in found.design_points
    ]
    return join(
        [
            facts(entries),
            table(("Method", "Pf"), estimates, "Estimates of the failure probability, the best first"),
            table(("Way to fail", "Beta", "Pf", "At"), ways, "Design points"),
            table(("Variable", "Mean", "Design point", "Importance", "Partial factor"), variables, "Variables"),
        ]
    )


def _expansion(field: dict[str, float]) -> str:
    return f"{counted(int(field['terms']), 'term')}, {field['captured_variance']:.1%} of its variance"
