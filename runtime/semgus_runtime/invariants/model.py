"""Lemmas about the terms of a grammar, and the proof of kind `invariant` that states them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import field
from typing import Any, NamedTuple

from semgus2chc.analysis import Fact, Measure, primed
from semgus2chc.backend.symbols import Symbols
from semgus2chc.ir.build import all_of, rebuild, substitute
from semgus2chc.ir.expr import App, Expr, Lit, Var, postorder
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.sorts import INT
from semgus2chc.record import record
from semgus_runtime.check.proofs.invariant import KIND, declared, recursive_fields
from semgus_runtime.core.outcomes import Proof

PRODUCTION = Var("production|", INT)
"""In a lemma, the position of the term's own production among those of its nonterminal."""


class Subject(NamedTuple):
    """One run of a term of the nonterminal, or two. The parameters of the second are `primed`."""

    nonterminal: str
    relation: str
    runs: int = 1

    def params(self, problem: Problem) -> tuple[Var, ...]:
        first = problem.relations[self.relation].params
        return (*first, *map(primed, first)) if self.runs == 2 else first


@record
class Model:
    """`counts` has a variable for how often a term uses a production. `labels` says measures in words, around `{}`."""

    lemmas: Mapping[Subject, Sequence[Fact]] = field(default_factory=dict)
    measures: Sequence[Measure] = ()
    counts: Mapping[tuple[str, int], Var] = field(default_factory=dict)
    labels: Mapping[str, str] = field(default_factory=dict)

    def proof(self, problem: Problem) -> Proof:
        symbols = declared(problem)[0]
        claims = [
            {"nonterminal": subject.nonterminal, "relations": [subject.relation] * subject.runs}
            | self._text(
                symbols,
                [PRODUCTION, *self.counts.values(), *subject.params(problem)],
                "holds",
                all_of(own.formula for own in facts),
            )
            for subject, facts in self.lemmas.items()
        ]
        measures = [self._measure(problem, symbols, own) for own in self.measures]
        formulas = [own.formula for facts in self.lemmas.values() for own in facts]
        nodes = postorder([*formulas, *(own.body for own in self.measures)])
        divisors = [own.args[1] for own in nodes if isinstance(own, App) and own.op == "mod"]
        moduli = sorted({own.value for own in divisors if isinstance(own, Lit)})
        return Proof(
            KIND, {"claims": claims, "measures": measures, "counts": [*map(list, self.counts)], "moduli": moduli}
        )

    def _measure(self, problem: Problem, symbols: Symbols, measure: Measure) -> dict[str, Any]:
        node, gives = measure.parameter, measure.body.sort
        below: dict[Expr, Var] = {
            App(measure.name, (App("field", (node,), node.sort, place),), gives): Var(f"below|{at}", gives)
            for at, place in enumerate(recursive_fields(problem, node.sort))
        }
        step = self._text(symbols, [node, *below.values()], "step", substitute(measure.body, below))
        return {"sort": symbols.sort(node.sort), "gives": symbols.sort(gives)} | step

    def _text(self, symbols: Symbols, params: Sequence[Var], key: str, body: Expr) -> dict[str, Any]:
        """The checker names measures by their positions."""
        names = {own.name: f"measure.{number}" for number, own in enumerate(self.measures, 1)}
        done: dict[Expr, Expr] = {}
        for node in postorder((body,)):
            args = tuple([done[arg] for arg in node.args])
            done[node] = (
                App(names[node.op], args, node.sort)
                if isinstance(node, App) and node.op in names
                else rebuild(node, args)
            )
        symbols.forget_variables()
        return {"parameters": [symbols.variable(own) for own in params], key: symbols.expr(done[body])}
