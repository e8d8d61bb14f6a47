"""Formulas in words, with the user's own names."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from semgus2chc.analysis import Measure, primed
from semgus2chc.ir.build import negate, substitute
from semgus2chc.ir.expr import TRUE, App, Expr, Lit, Quantified, Var, free_variables, postorder
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.smtlib import Printer
from semgus2chc.ir.sorts import BOOL
from semgus_runtime.invariants.model import Model

_LONGEST, _MOST_NODES, _MOST_LISTED = 160, 400, 6
"""Characters of one formula, nodes of one that is spelled out, and cases of a disjunction."""
_TIGHTNESS = {"or": 1, "and": 2, **dict.fromkeys(("=", "<", "<=", ">", ">="), 3), "+": 4, "-": 4, "*": 5, "mod": 5}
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
    def __init__(self, problem: Problem, model: Model | None = None) -> None:
        self._printer, self._model = Printer(problem.datatypes), model or Model()
        self._measures = {own.name: own for own in self._model.measures}
        params = [own for relation in problem.relations.values() for own in relation.params]
        self._names: dict[Expr, str] = {primed(own): f"{own.name}'" for own in params}
        for (name, at), count in self._model.counts.items():
            constructor, slots = problem.grammar[name].productions[at]
            shown = [own if isinstance(own, str) else self(own) if isinstance(own, Expr) else str(own) for own in slots]
            self._names[count] = f"#({' '.join([constructor.name, *shown])})" if slots else f"#{constructor.name}"

    def __call__(self, expr: Expr) -> str:
        if isinstance(expr, App) and expr.op == "or" and len(expr.args) > _MOST_LISTED:
            names = ", ".join(map(self, free_variables(expr)))
            return f"({names}) is one of {len(expr.args)} possibilities"
        sizes: dict[Expr, int] = {}
        for node in postorder((expr,)):
            sizes[node] = 1 + sum(sizes[arg] for arg in node.args)
        text = self._say(expr, 0) if sizes[expr] <= _MOST_NODES else self._printer.expr(expr)
        return text if len(text) <= _LONGEST else f"{text[:_LONGEST]}…"

    def bindings(self, params: Sequence[Var], values: Sequence[Expr]) -> str:
        pairs = zip(params, values, strict=True)
        return ", ".join(f"any {self(a)}" if isinstance(b, Var) else f"{self(a)} = {self(b)}" for a, b in pairs)

    def _say(self, node: Expr, around: int) -> str:
        text, tightness = self._phrase(node)
        return f"({text})" if tightness < around else text

    def _phrase(self, node: Expr) -> tuple[str, int]:
        """The words, and how tightly they bind."""
        say = self._say
        match node:
            case _ if node in self._names:
                return self._names[node], 6
            case Var(name):
                return name.partition("|")[0], 6
            case Lit(value) if node.sort.kind in ("Int", "Real"):
                return str(value), 6
            case Quantified(universal, bound, body):
                return f"for {'all' if universal else 'some'} {', '.join(map(self, bound))}: {say(body, 0)}", 0
            case App("=", (App("mod", (number, Lit(2))), Lit(rest))):
                return f"{say(number, 4)} is {'odd' if rest else 'even'}", 3
            case App("=", (App("mod", (number, Lit(modulus))), Lit(0))):
                return f"{say(number, 4)} is a multiple of {modulus}", 3
            case App("=" | "<=" | ">=" as op, (App("ite", (test, Lit(1), Lit(0))), Lit(1 | 0 as flag))) if op != (
                "<=" if flag else ">="
            ):
                return self._phrase(test if flag else negate(test))
            case App("ite", (test, Lit(1), Lit(0))):
                return f"[{say(test, 0)}]", 6
            case App("xor", (_, App("=", (App("extract", (word,)), _)))) if word.sort.width > 1:
                return f"{say(word, 6)} has an odd number of ones in its lowest {min(word.sort.width, 64)} bits", 3
            case App("extract", (word,), _, (high, low)) if high == low:
                return f"bit {high} of {say(word, 6)}", 6
            case App("not", (App(op, (left, right)),)) if op in _OPPOSITES:
                return f"{say(left, 4)} {_OPPOSITES[op]} {say(right, 4)}", 3
            case App("not", (App("str.contains" | "seq.contains", (whole, part)),)):
                return f"{say(whole, 6)} does not contain {say(part, 6)}", 3
            case App("not", (inner,)):
                return f"not {say(inner, 6)}", 3
            case App("is", (whole,), _, (variant,)):
                return f"{say(whole, 4)} is {variant}", 3
            case App("field", (whole,)):
                return f"{self._printer.operator(node)}({say(whole, 0)})", 6
            case App("abs", (App(op) as inner,)) if op in self._measures:
                return self._phrase(inner)
            case App(op, (whole,)) if op in self._measures:
                return self._measured(self._measures[op], say(whole, 6))
            case App("str.in_re", (whole, App("re.*", (letters,)))):
                found = "".join(str(own.value) for own in postorder((letters,)) if isinstance(own, Lit))
                return f"{say(whole, 4)} has only the characters of {self(Lit(found, whole.sort))}", 3
            case App(op, args) if op in _PHRASES:
                return _PHRASES[op].format(*[say(own, 6) for own in args]), 3 if node.sort == BOOL else 6
            case App("+", (*terms, Lit(value))) if terms and value < 0:
                return f"{' + '.join(say(own, 4) for own in terms)} - {-value}", 4
            case App(op, (first, *others)) if op in _TIGHTNESS and others:
                own = _TIGHTNESS[op]
                return f" {op} ".join([say(first, own), *(say(arg, own + 1) for arg in others)]), own
            case App(_, args) if free_variables(node):
                return f"({' '.join([self._printer.operator(node), *(say(own, 6) for own in args)])})", 6
        return self._printer.expr(node, share=False), 6

    def _measured(self, measure: Measure, whole: str) -> tuple[str, int]:
        if measure.name in self._model.labels:
            before, _, after = self._model.labels[measure.name].rpartition("{}")
            return f"{before}{whole}{after}", 6
        if measure.body.sort != BOOL:
            return f"the size of {whole}", 6
        # It holds of a node and of those below. Said of each field, that needs no test of the variant.
        nodes = [own for own in postorder((measure.body,)) if isinstance(own, App)]
        fields = [own for own in nodes if own.op == "field" and own.args[0] is measure.parameter]
        variants = {own.indices[0] for own in fields}
        said: dict[Expr, Expr] = {own: Var(self._printer.operator(own), own.sort) for own in fields}
        said |= {
            own: TRUE
            for own in nodes
            if own.op == "is" and own.args[0] is measure.parameter and own.indices[0] in variants
        }
        said |= {own: TRUE for own in nodes if own.op == measure.name}
        return f"everywhere in {whole}, {self(substitute(measure.body, said))}", 2
