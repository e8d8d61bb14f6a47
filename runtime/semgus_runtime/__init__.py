"""Solve SemGuS problems, and check the answers. These names are the whole public interface."""

from typing import TYPE_CHECKING

from semgus_runtime.results import Check, Result, Validity, Verdict

__all__ = ["Check", "Result", "Validity", "Verdict", "check_answer", "decode", "solve"]

if TYPE_CHECKING:
    from semgus_runtime.api import check_answer, decode, solve
else:

    def __getattr__(name):
        """The operations load late, since a benchmark starts small processes of this package that need none."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from semgus_runtime import api

        return getattr(api, name)
