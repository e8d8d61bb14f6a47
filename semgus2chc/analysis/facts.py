"""What the analysis finds, as formulas over the parameters of relations."""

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
    """The parameter in the second of two runs. No user's symbol has a `|`."""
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
    """Facts that are inductive together, and with no others. They are written out when first asked for.

    Each fact of `single` follows, by any rule of any production, from those of the rule's calls. Each fact of `paired`
    follows, by any two rules of a production, from the single facts of their calls, and the paired facts of each two
    calls on the same subject and relation. What has no entry has no facts.
    """

    calls: tuple[Call, ...]
    """The calls of the examples that it started from, with variables as `passes.query.goals_of` names them."""
    refutes: bool
    """Whether it shows that no program meets those examples."""
    write: Callable[[], Iterable[tuple[Key, bool, Fact]]]

    @cached_property
    def _written(self) -> dict[bool, dict[Key, list[Fact]]]:
        found: dict[bool, dict[Key, list[Fact]]] = {False: {}, True: {}}
        for key, paired, fact in self.write():
            if fact.conclusions:
                found[paired].setdefault(key, []).append(fact)
        return found

    @property
    def single(self) -> Mapping[Key, list[Fact]]:
        """By nonterminal and relation: what holds of each run of each term."""
        return self._written[False]

    @property
    def paired(self) -> Mapping[Key, list[Fact]]:
        """What holds of each two runs of one term. The second has `primed` parameters."""
        return self._written[True]


@record
class Facts:
    """The analysis stops at an invariant that refutes, and then that is the only one."""

    invariants: tuple[Invariant, ...]
    _measures: Sequence[Measure] = ()

    @property
    def refutation(self) -> Invariant | None:
        return next((own for own in self.invariants if own.refutes), None)

    def of(self, nonterminal: str, relation: str) -> Expr:
        """Holds of the relation's parameters, in each run of each term of the nonterminal."""
        return all_of(fact.formula for own in self.invariants for fact in own.single.get((nonterminal, relation), ()))

    def between(self, nonterminal: str, relation: str) -> Expr:
        """Holds of the parameters and the `primed` ones, in each two runs of one term of the nonterminal."""
        return all_of(fact.formula for own in self.invariants for fact in own.paired.get((nonterminal, relation), ()))

    @cached_property
    def measures(self) -> tuple[Measure, ...]:
        """The recursive functions that the formulas apply, for `define-fun-rec`. Each comes after those it applies."""
        for own in self.invariants:
            _ = own.single
        return tuple(self._measures)
