"""A model has lemmas about the terms of a grammar, and writes them as a proof of kind `invariant`."""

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
from semgus_runtime.core.wording.formulas import Words

PRODUCTION = Var("production|", INT)
"""In a lemma, this is the position of the term's outermost production among those of its nonterminal."""


class Subject(NamedTuple):
    """A subject is one run of a term of the nonterminal, or two. The parameters of the second are `primed`."""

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

    def words(self, problem: Problem) -> Words:
        """These words know the model's measures and counts."""
        return Words(problem, self.measures, self.labels, self.counts)

    def proof(self, problem: Problem) -> Proof:
        symbols = declared(problem)[0]
        claims = []
        for subject, facts in self.lemmas.items():
            params = [PRODUCTION, *self.counts.values(), *subject.params(problem)]
            text = self._text(symbols, params, "holds", all_of(fact.formula for fact in facts))
            claims.append({"nonterminal": subject.nonterminal, "relations": [subject.relation] * subject.runs} | text)
        measures = [self._measure(problem, symbols, measure) for measure in self.measures]
        formulas = [fact.formula for facts in self.lemmas.values() for fact in facts]
        nodes = postorder([*formulas, *(measure.body for measure in self.measures)])
        divisors = [node.args[1] for node in nodes if isinstance(node, App) and node.op == "mod"]
        moduli = sorted({divisor.value for divisor in divisors if isinstance(divisor, Lit)})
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
        names = {measure.name: f"measure.{number}" for number, measure in enumerate(self.measures, 1)}
        done: dict[Expr, Expr] = {}
        for node in postorder((body,)):
            args = tuple([done[arg] for arg in node.args])
            if isinstance(node, App) and node.op in names:
                done[node] = App(names[node.op], args, node.sort)
            else:
                done[node] = rebuild(node, args)
        symbols.forget_variables()
        return {"parameters": [symbols.variable(param) for param in params], key: symbols.expr(done[body])}
