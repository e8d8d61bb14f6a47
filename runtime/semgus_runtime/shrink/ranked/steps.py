"""A step meets a goal, or reduces it to smaller ones."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from semgus2chc.ir.expr import Expr
from semgus2chc.ir.problem import Term
from semgus_runtime.engines.bottom_up.demands import Demands
from semgus_runtime.engines.bottom_up.rows import Flags


class Subgoal(NamedTuple):
    """A term of `pool` is wanted. `share` estimates which part of the examples' data it has to explain."""

    pool: int
    demands: Demands
    share: float


class Step(NamedTuple):
    """`build` makes a term from one for each of `subgoals`, and adds `length` to theirs.

    The shares of the subgoals are parts of that of the step's own goal.
    """

    length: float
    subgoals: tuple[Subgoal, ...]
    build: Callable[[Sequence[Term | Expr]], Term | Expr]


def final_step(term: Term | Expr, length: float) -> Step:
    return Step(length, (), lambda _: term)


class Guess(NamedTuple):
    """A guess is a term that is `right` in some lanes of a goal."""

    term: Term | Expr
    length: float
    right: Flags


def undominated(guesses: Iterable[Guess]) -> list[Guess]:
    """A guess is dropped if one that is no longer is right wherever it is. The shortest come first."""
    kept: list[Guess] = []
    for guess in sorted(guesses, key=lambda guess: (guess.length, -guess.right.sum())):
        if guess.right.any() and all((guess.right & ~other.right).any() for other in kept):
            kept.append(guess)
    return kept
