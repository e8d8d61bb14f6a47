"""Formulas are put in words, with the user's names."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from enum import IntEnum
from functools import partial

from semgus2chc.analysis import Measure, primed
from semgus2chc.ir.build import negate, substitute
from semgus2chc.ir.expr import TRUE, App, Expr, Lit, Quantified, Var, free_variables, postorder
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.smtlib import Printer
from semgus2chc.ir.sorts import BOOL

WIDEST_PARITY = 64
"""The parity of a bit-vector is taken of at most so many low bits, since each is a term of the formula."""
_LONGEST, _MOST_NODES, _MOST_LISTED = 160, 400, 6
"""A reader takes in no more characters of one formula, nodes that are spelled out, and cases of a disjunction."""


class _Binds(IntEnum):
    """A phrase is put in parentheses inside one that binds more tightly."""

    LOOSEST = 0
    OR = 1
    AND = 2
    RELATION = 3
    SUM = 4
    PRODUCT = 5
    ATOM = 6


_INFIX = {
    "or": _Binds.OR,
    "and": _Binds.AND,
    **dict.fromkeys(("=", "<", "<=", ">", ">="), _Binds.RELATION),
    **dict.fromkeys(("+", "-"), _Binds.SUM),
    **dict.fromkeys(("*", "mod"), _Binds.PRODUCT),
}
_OPPOSITES = {"=": "!=", "<": ">=", "<=": ">", ">": "<=", ">=": "<"}
_PHRASES = {
    "select": "{}[{}]",
    **{f"{theory}.len": "the length of {}" for theory in ("str", "seq")},
    **{f"{theory}.contains": "{} contains {}" for theory in ("str", "seq")},
    **{f"{theory}.prefixof": "{} begins {}" for theory in ("str", "seq")},
    **{f"{theory}.suffixof": "{} ends {}" for theory in ("str", "seq")},
    "to_real": "{}",
    "seq.unit": "{}",
}


def listed(parts: Iterable[str]) -> str:
    *others, last = list(dict.fromkeys(parts)) or [""]
    return f"{', '.join(others)} and {last}" if others else last


class Words:
    """Words say a formula when called. `labels` has phrases for measures, around `{}`.

    `counts` has the variables that count the uses of productions, by nonterminal and position.
    """

    def __init__(
        self,
        problem: Problem,
        measures: Iterable[Measure] = (),
        labels: Mapping[str, str] | None = None,
        counts: Mapping[tuple[str, int], Var] | None = None,
    ) -> None:
        self._printer, self._labels = Printer(problem.datatypes), labels or {}
        self._measures = {measure.name: measure for measure in measures}
        params = [param for relation in problem.relations.values() for param in relation.params]
        self._written = problem.names
        self._names: dict[Expr, str] = {primed(param): f"{self._written.output(param.name)}'" for param in params}
        for (name, at), count in (counts or {}).items():
            self._names[count] = f"#{self._written.production(problem.grammar[name].productions[at])}"

    def nonterminal(self, name: str) -> str:
        restriction = " of an allowed weight" if self._written.is_restricted(name) else ""
        return f"`{self._written.nonterminal(name)}`{restriction}"

    def __call__(self, expr: Expr) -> str:
        if isinstance(expr, App) and expr.op == "or" and len(expr.args) > _MOST_LISTED:
            names = ", ".join(map(self, free_variables(expr)))
            return f"({names}) is one of {len(expr.args)} possibilities"
        sizes: dict[Expr, int] = {}
        for node in postorder((expr,)):
            sizes[node] = 1 + sum(sizes[arg] for arg in node.args)
        text = self._say(expr, _Binds.LOOSEST) if sizes[expr] <= _MOST_NODES else self._printer.expr(expr)
        return text if len(text) <= _LONGEST else f"{text[:_LONGEST]}…"

    def bindings(self, params: Sequence[Var], values: Sequence[Expr]) -> str:
        """The text gives each parameter its value. A value that is a variable stands for any."""
        return ", ".join(
            f"any {self(param)}" if isinstance(value, Var) else f"{self(param)} = {self(value)}"
            for param, value in zip(params, values, strict=True)
        )

    def _say(self, node: Expr, around: int) -> str:
        text, tightness = self._phrase(node)
        return f"({text})" if tightness < around else text

    def _phrase(self, node: Expr) -> tuple[str, _Binds]:
        def alone(part: Expr) -> str:
            return self._say(part, _Binds.LOOSEST)

        def side(part: Expr) -> str:
            return self._say(part, _Binds.SUM)

        def atom(part: Expr) -> str:
            return self._say(part, _Binds.ATOM)

        match node:
            case _ if node in self._names:
                return self._names[node], _Binds.ATOM
            case Var(name):
                return self._written.output(name.partition("|")[0]), _Binds.ATOM
            case Lit(value) if node.sort.kind in ("Int", "Real"):
                return str(value), _Binds.ATOM
            case Quantified(universal, bound, body):
                names = ", ".join(map(self, bound))
                return f"for {'all' if universal else 'some'} {names}: {alone(body)}", _Binds.LOOSEST
            case App("=", (left, App("seq.unit") as right)) if not free_variables(right):
                return f"{side(left)} = {self._constant(right)}", _Binds.RELATION
            case App("=", (App("mod", (number, Lit(2))), Lit(rest))):
                return f"{side(number)} is {'odd' if rest else 'even'}", _Binds.RELATION
            case App("=", (App("mod", (number, Lit(modulus))), Lit(0))):
                return f"{side(number)} is a multiple of {modulus}", _Binds.RELATION
            case App("=" | ">=", (App("ite", (test, Lit(1), Lit(0))), Lit(1))):
                return self._phrase(test)
            case App("=" | "<=", (App("ite", (test, Lit(1), Lit(0))), Lit(0))):
                return self._phrase(negate(test))
            case App("ite", (test, Lit(1), Lit(0))):
                return f"[{alone(test)}]", _Binds.ATOM
            case App("xor", (_, App("=", (App("extract", (word,)), _)))) if word.sort.width > 1:
                width = min(word.sort.width, WIDEST_PARITY)
                return f"{atom(word)} has an odd number of ones in its lowest {width} bits", _Binds.RELATION
            case App("extract", (word,), _, (high, low)) if high == low:
                return f"bit {high} of {atom(word)}", _Binds.ATOM
            case App("extract", (word,), _, (high, low)):
                return f"bits {low} to {high} of {atom(word)}", _Binds.SUM
            case App("not", (App(op, (left, right)),)) if op in _OPPOSITES:
                return f"{side(left)} {_OPPOSITES[op]} {side(right)}", _Binds.RELATION
            case App("not", (App("str.contains" | "seq.contains", (whole, part)),)):
                return f"{atom(whole)} does not contain {atom(part)}", _Binds.RELATION
            case App("not", (inner,)):
                return f"not {atom(inner)}", _Binds.RELATION
            case App("is", (whole,), _, (variant,)):
                return f"{side(whole)} is {variant}", _Binds.RELATION
            case App("field", (whole,)):
                return f"{self._printer.operator(node)}({alone(whole)})", _Binds.ATOM
            case App("abs", (App(op) as inner,)) if op in self._measures:
                return self._phrase(inner)
            case App(op, (whole,)) if op in self._measures:
                return self._measured(self._measures[op], atom(whole))
            case App("str.in_re", (whole, App("re.*", (union,)))):
                letters = "".join(str(leaf.value) for leaf in postorder((union,)) if isinstance(leaf, Lit))
                return f"{side(whole)} has only the characters of {self(Lit(letters, whole.sort))}", _Binds.RELATION
            case App(op, args) if op in _PHRASES:
                return _PHRASES[op].format(*map(atom, args)), _Binds.RELATION if node.sort == BOOL else _Binds.ATOM
            case App("+", (*terms, Lit(value))) if terms and value < 0:
                return f"{' + '.join(map(side, terms))} - {-value}", _Binds.SUM
            case App(op, (first, *others)) if op in _INFIX and others:
                binds = _INFIX[op]
                return f" {op} ".join([self._say(first, binds), *(self._say(arg, binds + 1) for arg in others)]), binds
            case App(_, args) if free_variables(node):
                return f"({' '.join([self._printer.operator(node), *map(atom, args)])})", _Binds.ATOM
        return self._constant(node), _Binds.ATOM

    def _constant(self, constant: Expr) -> str:
        return self._written.constant(constant, partial(self._printer.expr, share=False))

    def _measured(self, measure: Measure, whole: str) -> tuple[str, _Binds]:
        if measure.name in self._labels:
            before, _, after = self._labels[measure.name].rpartition("{}")
            return f"{before}{whole}{after}", _Binds.ATOM
        if measure.body.sort != BOOL:
            return f"the size of {whole}", _Binds.ATOM
        # It holds of a node and of those below. Said of each field, that needs no test of the variant.
        nodes = [node for node in postorder((measure.body,)) if isinstance(node, App)]
        of_parameter = [node for node in nodes if node.args[:1] == (measure.parameter,)]
        fields = [node for node in of_parameter if node.op == "field"]
        variants = {field.indices[0] for field in fields}
        said: dict[Expr, Expr] = {field: Var(self._printer.operator(field), field.sort) for field in fields}
        said |= {node: TRUE for node in of_parameter if node.op == "is" and node.indices[0] in variants}
        said |= {node: TRUE for node in nodes if node.op == measure.name}
        return f"everywhere in {whole}, {self(substitute(measure.body, said))}", _Binds.AND
