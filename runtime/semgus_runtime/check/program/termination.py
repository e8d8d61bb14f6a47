"""Proving that runs have a result: no rule gets stuck, and each loop has a rank that falls in every round.

Both need to hold only in the states that are reached, so each is a Horn query. The ranks tried are the differences
that the loop's guard compares, and its variables.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from semgus2chc.ir.build import all_of, apply, integer, negate, substitute, substitute_all
from semgus2chc.ir.expr import TRUE, App, Expr, free_variables, postorder
from semgus2chc.ir.fold import follow
from semgus2chc.ir.guards import exhaustive
from semgus2chc.ir.horn import Atom, Clause, HornSystem, Predicate
from semgus2chc.ir.plans import Plan, Run, value_child
from semgus2chc.ir.sorts import BOOL, INT
from semgus_runtime.check.program.clauses import Clauses, Part, clause

_MOST_RANKS = 12
_MAY_BE_STUCK = "it could not be shown that every run has a result"


class Start(NamedTuple):
    """Whenever `context` holds, `part` is run on `inputs`."""

    context: tuple[Atom | Expr, ...]
    part: Part
    inputs: tuple[Expr, ...]


def doubt_of_results(clauses: Clauses, starts: Sequence[Start], safe: Callable[[HornSystem], bool]) -> str | None:
    """None if every one of these runs is proved to have a result, or else why not."""
    reaching: list[Clause] = []
    stuck: list[Clause] = []
    rounds: dict[Part, list[Start]] = {}
    visited: set[Part] = set()
    pending = list(starts)
    for context, part, inputs in pending:
        if part not in clauses.looping:
            if (holds := clauses.unfolded(part, inputs).holds) is not TRUE:
                stuck.append(clause(None, [*context, negate(holds)]))
            continue
        reaching.append(clause(_reached(clauses, part, inputs), context))
        if part in visited:
            continue
        visited.add(part)
        plans = clauses.modes.plans(part.relation, part.term.constructor)
        if plans is None or not exhaustive(plans):
            return _MAY_BE_STUCK
        for start in (start for plan in plans for start in _starts(clauses, part, plan)):
            pending.append(start)
            if start.part.term is part.term:
                rounds.setdefault(part, []).append(start)
    if stuck and not safe(clauses.system([*reaching, *stuck])):
        return _MAY_BE_STUCK
    for part, own in rounds.items():
        ranks = _ranks(clauses, part) if all(start.part == part for start in own) else []
        if not any(safe(clauses.system([*reaching, *_rising(clauses, rank, own)])) for rank in ranks):
            return f"it could not be shown that the loop of {part.term.constructor.name} ends"
    return None


def _reached(clauses: Clauses, part: Part, inputs: Sequence[Expr]) -> Atom:
    return Atom(Predicate("run", f"part{clauses.looping[part]}"), (), tuple(inputs))


def _starts(clauses: Clauses, part: Part, plan: Plan) -> list[Start]:
    values: dict[Expr, Expr] = {
        value_child(at, c.sort): c for at, c in enumerate(part.term.children) if isinstance(c, Expr)
    }
    context: list[Atom | Expr] = [_reached(clauses, part, clauses.modes.inputs(part.relation))]
    starts = []

    def call(run: Run, inputs: Sequence[Expr]) -> Sequence[Expr]:
        callee, mode = part.callee(run.relation, run.subject), clauses.modes[run.relation]
        starts.append(Start(tuple(context), callee, tuple(inputs)))
        args = dict(zip((*mode.inputs, *mode.outputs), (*inputs, *run.outputs), strict=True))
        context.append(clauses.goal(callee, [args[at] for at in sorted(args)]))
        return run.outputs

    follow(plan, values, substitute_all, context.append, call)
    return starts


def _ranks(clauses: Clauses, part: Part) -> list[Expr]:
    inputs = clauses.modes.inputs(part.relation)
    ranks: list[Expr] = []
    for node in postorder((clauses.unfolded(part, inputs).cut,)):
        compares = isinstance(node, App) and node.sort == BOOL and len(node.args) == 2
        if compares and set(inputs).issuperset(free_variables(node)):
            left, right = node.args
            if minus := {"Int": "-", "BitVec": "bvsub"}.get(left.sort.kind if left.sort == right.sort else ""):
                ranks += [apply(minus, right, left), apply(minus, left, right)]
    ranks += [own for own in inputs if own.sort.kind in ("Int", "BitVec")]
    ranks += [apply("bvnot", own) for own in inputs if own.sort.kind == "BitVec"]
    return list(dict.fromkeys(ranks))[:_MOST_RANKS]


def _rising(clauses: Clauses, rank: Expr, rounds: list[Start]) -> Iterator[Clause]:
    for context, part, inputs in rounds:
        after = substitute(rank, dict(zip(clauses.modes.inputs(part.relation), inputs, strict=True)))
        if rank.sort == INT:
            falls = all_of((apply("<", after, rank), apply("<=", integer(0), rank)))
        else:
            falls = apply("bvult", after, rank)
        yield clause(None, [*context, negate(falls)])
