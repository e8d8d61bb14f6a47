"""Instances of constraints, as files store them."""

from __future__ import annotations

from typing import Any

from semgus2chc.backend.symbols import Symbols
from semgus2chc.ir.expr import Var
from semgus2chc.ir.problem import Problem
from semgus2chc.passes.instantiate import Instance


def instance_data(problem: Problem, instance: Instance) -> dict[str, Any]:
    """An instance as manifests and certificates store it. A variable that stays universal is null."""
    printer = Symbols(problem.datatypes)
    values = [None if isinstance(value, Var) else printer.expr(value) for value in instance.values]
    data = {"constraint": instance.constraint + 1, "values": values}
    return data | {"expanded": True} if instance.expanded else data
