"""Where the parts of a problem were written. Only messages use it: no meaning depends on it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from semgus2chc.frontend.reader import Node
from semgus2chc.ir.expr import Expr
from semgus2chc.ir.problem import Constructor, Rule


class Body(NamedTuple):
    """One body of a `match`, which may make several rules. `origins` has its formulas and calls."""

    node: Node
    origins: Mapping[Expr, Node]


class WrittenNonterminal(NamedTuple):
    """With its chain productions still there. `copies` are its names in the problem's grammar."""

    name: Node
    productions: Sequence[Node]
    copies: Sequence[str]


@dataclass
class Places:
    rules: dict[Rule, Body] = field(default_factory=dict)
    """A SyGuS problem has none, but has the production that each constructor stands for."""
    productions: dict[Constructor, Node] = field(default_factory=dict)
    constructors: dict[Constructor, Node] = field(default_factory=dict)
    """The declaration of each, in SemGuS."""
    false_bodies: list[Node] = field(default_factory=list)
    """They make no rule."""
    without_rule: dict[str, tuple[str, Constructor]] = field(default_factory=dict)
    """The relation and the constructor that each such warning is about."""
    grammars: list[tuple[str, Mapping[str, WrittenNonterminal]]] = field(default_factory=list)
    """The start and the nonterminals of each."""
    functions: list[Node] = field(default_factory=list)
    """The term type of each synth-fun of SemGuS."""
    constraints: list[Node] = field(default_factory=list)
    """The command of each. One command may state several."""
    assumptions: list[tuple[Node, Expr]] = field(default_factory=list)
    """Each `assume` of SyGuS, with its formula."""
