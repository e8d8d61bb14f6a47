"""A problem with objectives as a SemGuS file, which has the weights and the `optimize-synth` of SyGuS 2.1."""

from __future__ import annotations

import re

from semgus2chc.backend.semgus_file import SemgusWriter
from semgus2chc.ir.build import substitute
from semgus2chc.ir.expr import TRUE, App, Expr, Fresh, Var
from semgus2chc.ir.problem import Nonterminal, Target
from semgus2chc.ir.sorts import INT
from semgus2chc.ir.weights import Objective, Weighted


def write_weighted(weighted: Weighted, *, selectors: bool = True) -> str:
    return _WeightedWriter(weighted, selectors).text()


class _WeightedWriter(SemgusWriter):
    """Each kind has the default 0, and a production with several weights is written once for each."""

    def __init__(self, weighted: Weighted, selectors: bool) -> None:
        super().__init__(weighted.problem, selectors)
        self._weighted, fresh = weighted, Fresh()
        self._kinds = [fresh.name(re.sub(r"^(?=[^A-Za-z])|[^\w.-]", "w", kind, flags=re.A)) for kind in weighted.kinds]
        self._symbols: dict[Var, Expr] = {
            symbol: App(f"(_ {kind} {name})", (), INT)
            for target, name in enumerate(self._targets)
            for symbol, kind in zip(weighted.symbols(target), self._kinds, strict=True)
        }

    def _commands(self) -> list[str]:
        declarations = [f"(declare-weight {kind})" for kind in self._kinds if kind != "weight"]
        return ["\n".join(["(set-feature :weights true)", *declarations]) if self._kinds else "", *super()._commands()]

    def _stated(self) -> list[Expr]:
        parts = [part for objective in self._weighted.objectives for part in (objective.value, objective.definition)]
        return [*self._problem.constraints, *self._weighted.conditions, *parts]

    def _statements(self) -> list[str]:
        weighted = self._weighted
        constraints = [formula for formula in (*self._problem.constraints, *weighted.conditions) if formula is not TRUE]
        objectives = " ".join(map(self._objective, weighted.objectives))
        order = " :lexico" if weighted.is_lexicographic else ""
        return ["\n".join(map(self._constraint, constraints)), f"(optimize-synth ({objectives}){order})"]

    def _objective(self, objective: Objective) -> str:
        self.forget_variables(self._taken)
        if objective.definition is TRUE or not isinstance(objective.value, Var):
            text = self._formula(objective.value, self._targets)
        else:
            value = Fresh.avoiding(objective.definition)("value", objective.value.sort)
            definition = substitute(objective.definition, {objective.value: value})
            text = f"(choice {self.binders([value])} {self._formula(definition, self._targets)})"
        return f"(! {text} :{objective.direction})" if objective.direction else text

    def _formula(self, formula: Expr, subjects: list[str]) -> str:
        return super()._formula(substitute(formula, self._symbols), subjects)

    def _productions(self, target: Target, nonterminal: Nonterminal) -> list[str]:
        table = self._weighted.tables[self._problem.targets.index(target)]
        if nonterminal.name not in table:
            return super()._productions(target, nonterminal)
        texts = []
        for production, weights in table[nonterminal.name].items():
            for weight in weights:
                attributes = [f":{kind} {number}" for kind, number in zip(self._kinds, weight, strict=True) if number]
                text = self._production(production)
                texts.append(f"(! {text} {' '.join(attributes)})" if attributes else text)
        return texts
