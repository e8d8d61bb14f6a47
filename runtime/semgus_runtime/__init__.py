"""Solve SemGuS problems, and check the answers. These names are the whole public interface."""

from semgus_runtime.api import check_answer, decode, solve
from semgus_runtime.results import Check, Result, Validity, Verdict

__all__ = ["Check", "Result", "Validity", "Verdict", "check_answer", "decode", "solve"]
