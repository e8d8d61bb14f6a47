"""This package solves SemGuS problems, and checks the answers. These names are the whole public interface."""

from typing import TYPE_CHECKING

from semgus_runtime.results import Check, Overfit, Result, Validity, Verdict

__all__ = [
    "Array",
    "Check",
    "Constraint",
    "DistinguishingInput",
    "LintReport",
    "NoResult",
    "OutOfFuel",
    "Overfit",
    "Program",
    "RegularLanguage",
    "Result",
    "RunReport",
    "SeveralResults",
    "Synthesis",
    "SynthesisProblem",
    "Synthesizer",
    "Tree",
    "Undetermined",
    "Validity",
    "Verdict",
    "check_answer",
    "decode",
    "lint",
    "run",
    "solve",
]

if TYPE_CHECKING:
    from semgus_runtime.api import check_answer, decode, solve
    from semgus_runtime.library.public import (
        Array,
        Constraint,
        DistinguishingInput,
        NoResult,
        OutOfFuel,
        Program,
        RegularLanguage,
        SeveralResults,
        Synthesis,
        SynthesisProblem,
        Synthesizer,
        Tree,
        Undetermined,
    )
    from semgus_runtime.tools.inspection.api import lint, run
    from semgus_runtime.tools.inspection.reports import LintReport, RunReport
else:

    def __getattr__(name):
        """The operations load late, since a benchmark starts small processes of this package that need none."""
        if name in ("check_answer", "decode", "solve"):
            from semgus_runtime import api as home
        elif name in ("lint", "run"):
            from semgus_runtime.tools.inspection import api as home
        elif name in ("LintReport", "RunReport"):
            from semgus_runtime.tools.inspection import reports as home
        elif name in __all__:
            from semgus_runtime.library import public as home
        else:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(home, name)
