"""Which engines run for each choice of `--engine`."""

from __future__ import annotations

from enum import StrEnum
from importlib import import_module

from semgus2chc.ir.problem import Problem
from semgus_runtime.engines.protocol import Entry


class EngineName(StrEnum):
    AUTO = "auto"
    HORN = "horn"
    ENUMERATE = "enumerate"
    BOUNDED = "bounded"
    BASELINE = "baseline"


_FAMILIES = {
    EngineName.AUTO: ("pointwise", "invariants", "enumerate", "bounded", "horn", "fallback"),
    EngineName.HORN: ("horn",),
    EngineName.ENUMERATE: ("enumerate", "fallback"),
    EngineName.BOUNDED: ("bounded",),
    EngineName.BASELINE: ("baseline",),
}
"""Modules of this package. Each has `entries`, which gives those of its engines that suit a problem's structure."""


def entries_for(problem: Problem, engine: EngineName) -> list[Entry]:
    return [
        entry for family in _FAMILIES[engine] for entry in import_module(f"{__package__}.{family}").entries(problem)
    ]
