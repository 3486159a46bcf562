"""One self-contained HTML page about a result, for a checker to sign."""

from parlimit.report.page import write_report

__all__ = ["write_report"]
