"""One page for a result, which opens offline and can be handed on alone."""

from scenarios.reports.writing import write_report

__all__ = ["write_report"]
