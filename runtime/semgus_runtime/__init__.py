"""Solve SemGuS problems, and check the answers. These names are the whole public interface."""

from importlib import import_module
from typing import TYPE_CHECKING

from semgus_runtime.results import Check, Result, Validity, Verdict

__all__ = [
    "Check",
    "LintReport",
    "Result",
    "RunReport",
    "Validity",
    "Verdict",
    "check_answer",
    "decode",
    "lint",
    "run",
    "solve",
]
_HOMES = {
    **dict.fromkeys(("check_answer", "decode", "solve"), "api"),
    **dict.fromkeys(("lint", "run"), "tools.inspection.api"),
    **dict.fromkeys(("LintReport", "RunReport"), "tools.inspection.reports"),
}

if TYPE_CHECKING:
    from semgus_runtime.api import check_answer, decode, solve
    from semgus_runtime.tools.inspection.api import lint, run
    from semgus_runtime.tools.inspection.reports import LintReport, RunReport
else:

    def __getattr__(name):
        """The operations load late, since a benchmark starts small processes of this package that need none."""
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
