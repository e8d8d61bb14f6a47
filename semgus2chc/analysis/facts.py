"""The analysis gives its results as formulas over the parameters of relations."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from semgus2chc.analysis.cases import Key
from semgus2chc.analysis.lattice import Measure
from semgus2chc.ir.build import all_of, implies
from semgus2chc.ir.expr import Call, Expr, Var
from semgus2chc.record import record


def primed(param: Var) -> Var:
    """The result is the parameter in the second of two runs. No user's symbol has a `|`."""
    return Var(f"{param.name}|2", param.sort)


class Fact(NamedTuple):
    """If a run's inputs meet all of `premises`, then its parameters meet all of `conclusions`."""

    premises: Sequence[Expr]
    conclusions: Sequence[Expr]

    @property
    def formula(self) -> Expr:
        return implies(all_of(self.premises), all_of(self.conclusions))


@record
class Invariant:
    """An invariant has facts that are inductive together, with no others. They are written when first asked for.

    Each fact of `single` follows, by any rule of any production, from those of the rule's calls. Each fact of `paired`
    follows, by any two rules of a production, from the single facts of their calls, and the paired facts of each two
    calls on the same subject and relation. What has no entry has no facts.
    """

    calls: tuple[Call, ...]
    """It started from these calls of the examples, with variables as `passes.query.goals_of` names them."""
    refutes: bool
    """If this is true, it shows that no program meets those examples."""
    write: Callable[[], Iterable[tuple[Key, bool, Fact]]]

    @cached_property
    def _written(self) -> dict[bool, dict[Key, list[Fact]]]:
        by_key: dict[bool, dict[Key, list[Fact]]] = {False: {}, True: {}}
        for key, paired, fact in self.write():
            if fact.conclusions:
                by_key[paired].setdefault(key, []).append(fact)
        return by_key

    @property
    def single(self) -> Mapping[Key, list[Fact]]:
        """These facts hold of each run of each term. They are listed by nonterminal and relation."""
        return self._written[False]

    @property
    def paired(self) -> Mapping[Key, list[Fact]]:
        """These facts hold of each two runs of one term. The second has `primed` parameters."""
        return self._written[True]


@record
class GrammarFacts:
    """The analysis stops at an invariant that refutes, and then that is the only one."""

    invariants: tuple[Invariant, ...]
    _measures: Sequence[Measure] = ()

    @property
    def refutation(self) -> Invariant | None:
        return next((invariant for invariant in self.invariants if invariant.refutes), None)

    def of(self, nonterminal: str, relation: str) -> Expr:
        """The formula holds of the relation's parameters, in each run of each term of the nonterminal."""
        return all_of(
            fact.formula for invariant in self.invariants for fact in invariant.single.get((nonterminal, relation), ())
        )

    def between(self, nonterminal: str, relation: str) -> Expr:
        """The formula holds of the parameters and the `primed` ones, in each two runs of one term."""
        return all_of(
            fact.formula for invariant in self.invariants for fact in invariant.paired.get((nonterminal, relation), ())
        )

    @cached_property
    def measures(self) -> tuple[Measure, ...]:
        """The formulas apply these recursive functions. Each comes after those that it applies."""
        for invariant in self.invariants:
            _ = invariant.single  # Writing the facts is what makes the measures.
        return tuple(self._measures)
