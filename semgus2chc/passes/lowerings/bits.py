"""A bit-vector becomes a Bool for each bit, and the facts of a clause about bit-vectors one circuit.

    P(r) <- Q(x), r = (bvnot x)    becomes    P(r_0, r_1) <- Q(x_0, x_1), r_0 = not x_0, r_1 = not x_1

Each value has just one spelling and each operator a circuit, so the same facts are derived.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import ClassVar

from semgus2chc.ir.build import apply, conjuncts, equals, integer, ite, rebuild
from semgus2chc.ir.circuits import Circuit, Word
from semgus2chc.ir.expr import FALSE, TRUE, App, Expr, Fresh, Lit, Var, free_variables, postorder
from semgus2chc.ir.horn import Atom, Clause, HornSystem
from semgus2chc.ir.sorts import BOOL, INT
from semgus2chc.ir.words import DIVISIONS, bit_vector_of, operated
from semgus2chc.passes.base import Rewritten
from semgus2chc.passes.lowerings.splitting import CannotLower, all_clauses, reassembled, with_clauses
from semgus2chc.record import record

_MOST_GATES = 2_000_000
"""About as many as fit in memory."""
_MOST_SKELETON_GATES = 60_000
"""A solver seldom gets through a larger skeleton, and the recursive clauses can stand in for it."""
_GATES_A_BIT = 3
"""An adder has that many."""
_CONNECTIVES = frozenset({"and", "or", "not", "xor", "=", "ite"})


@record
class Bits:
    name: ClassVar[str] = "bits"

    def apply(self, system: HornSystem) -> Rewritten[HornSystem]:
        if sum(expected_gates(clause.formulas) for clause in all_clauses(system)) > _MOST_GATES:
            return Rewritten(system)
        clauses, gates_left = [], _MOST_GATES
        try:
            for clause in all_clauses(system):
                is_skeleton = bool(clause.recipe and clause.recipe.holes)
                blaster = _ClauseBlaster(clause, _MOST_SKELETON_GATES if is_skeleton else gates_left)
                clauses.append(blaster.rewritten())
                gates_left -= len(blaster.circuit.gates)
        except CannotLower:
            return Rewritten(system)
        return Rewritten(with_clauses(system, clauses))


def expected_gates(roots: Iterable[Expr]) -> int:
    """About how many gates the bit-vectors under `roots` take, without building them."""
    bit_operations = 0
    for node in postorder(roots):
        is_quadratic = type(node) is App and (node.op == "bvmul" or node.op in DIVISIONS)
        bit_operations += node.sort.width ** (1 + is_quadratic)
    return _GATES_A_BIT * bit_operations


def _is_word(node: Expr) -> bool:
    return node.sort.kind == "BitVec"


class _ClauseBlaster:
    """A node is either wires or an expression. Where one is needed as the other, a new variable joins them."""

    def __init__(self, clause: Clause, most_gates: int) -> None:
        self._clause, self._most_gates = clause, most_gates
        self._nodes = postorder(clause.formulas)
        self._named = free_variables(*clause.recipe.exprs) if clause.recipe else []
        self._fresh = Fresh(node for node in (*self._nodes, *self._named) if type(node) is Var)
        self.circuit = Circuit()
        self._words: dict[Expr, Word] = {}
        self._exprs: dict[Expr, Expr] = {}
        self._wire_of: dict[Expr, int] = {FALSE: 0, TRUE: 1}
        self._expr_of: dict[int, Expr] = {0: FALSE, 1: TRUE}
        self._true_wires: list[int] = []
        self._facts: list[Expr] = []

    def rewritten(self) -> Clause:
        clause = self._clause
        if not any(map(_is_word, (*self._nodes, *self._named))):
            return clause
        facts = conjuncts(*clause.facts)
        arguments = [arg for atom in clause.atoms for arg in (*atom.terms, *atom.args)]
        for node in postorder([*arguments, *facts, *self._named]):
            self._visit(node)
            if len(self.circuit.gates) > self._most_gates:
                raise CannotLower
        atoms = [Atom(atom.predicate, self._flat(atom.terms), self._flat(atom.args)) for atom in clause.atoms]
        way_back = {word: bit_vector_of(self._flat([word])) for word in self._named if _is_word(word)}
        self._true_wires += [self._words[fact][0] for fact in facts if fact in self._words]
        kept = [self._exprs[fact] for fact in facts if fact in self._exprs]
        gates = self.circuit.formula(self.circuit.all(self._true_wires))
        return reassembled(clause, atoms, conjuncts(*kept, *self._facts, gates), way_back)

    def _visit(self, node: Expr) -> None:
        match node:
            case Var(name) if _is_word(node):
                self._words[node] = self._new_word(name, node.sort.width)
            case Lit(value) if _is_word(node):
                self._words[node] = [value >> at & 1 for at in range(node.sort.width)]
            case App("bv2nat", (word,)):
                self._exprs[node] = self._number(self._words[word])
            case App("int2bv", (number,)):
                bits = self._words[node] = self._new_word("low", node.sort.width)
                high = apply("*", integer(1 << len(bits)), self._fresh("high", INT))
                self._facts.append(equals(self._exprs[number], apply("+", self._number(bits), high)))
            case App() if self._is_gate(node):
                if (result := operated(self.circuit, node, [self._word(arg) for arg in node.args])) is None:
                    raise CannotLower
                self._words[node] = result
            case _ if _is_word(node) or any(map(_is_word, node.args)):
                raise CannotLower
            case _:
                self._exprs[node] = rebuild(node, self._flat(node.args))

    def _is_gate(self, app: App) -> bool:
        if not all(node.sort.kind in ("Bool", "BitVec") for node in (app, *app.args)):
            return False
        if _is_word(app) or any(map(_is_word, app.args)):
            return bool(app.args)
        return app.op in _CONNECTIVES and any(arg in self._words for arg in app.args)

    def _new_word(self, name: str, width: int) -> Word:
        return [self._wire(self._fresh(f"{name}_{at}", BOOL)) for at in range(width)]

    def _word(self, node: Expr) -> Word:
        return self._words.get(node) or [self._wire(self._exprs[node])]

    def _wire(self, formula: Expr) -> int:
        if formula not in self._wire_of:
            variable = formula if type(formula) is Var else self._fresh("holds", BOOL)
            self._facts.append(equals(variable, formula))
            self._wire_of[formula] = wire = self.circuit.input(variable)
            self._expr_of[wire] = variable
        return self._wire_of[formula]

    def _expr(self, wire: int) -> Expr:
        if wire not in self._expr_of:
            variable = self._expr_of[wire] = self._fresh("bit", BOOL)
            self._true_wires.append(self.circuit.xor(self._wire(variable), wire) ^ 1)
        return self._expr_of[wire]

    def _flat(self, nodes: Iterable[Expr]) -> tuple[Expr, ...]:
        parts: list[Expr] = []
        for node in nodes:
            parts += map(self._expr, self._words[node]) if node in self._words else [self._exprs[node]]
        return tuple(parts)

    def _number(self, word: Word) -> Expr:
        return apply("+", *[ite(self._expr(bit), integer(1 << at), integer(0)) for at, bit in enumerate(word)])
