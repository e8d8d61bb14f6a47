"""A problem as a standard SemGuS file.

The official parser has no `let`, `(Constant …)`, selectors or testers, and its sums and products have two operands.
So a shared expression is written out, or gets a `define-fun` if it is large, and a datatype is read with `match`.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Sequence

from semgus2chc.backend.symbols import Symbols, sorts_in
from semgus2chc.ir.build import ASSOCIATIVE, all_of, exists, rebuild, substitute
from semgus2chc.ir.expr import FALSE, SELF, App, Call, Expr, Fresh, Var, free_variables, postorder
from semgus2chc.ir.functions import function_applied, functions_under
from semgus2chc.ir.grammar import reachable
from semgus2chc.ir.literals import some_literal
from semgus2chc.ir.operators import OPERATORS
from semgus2chc.ir.problem import Constructor, Nonterminal, Problem, Production, Relation, Rule, Slot, Target
from semgus2chc.ir.recursive import NONSTANDARD, definition
from semgus2chc.ir.smtlib import Printer, quote
from semgus2chc.ir.sorts import BOOL, Sort
from semgus2chc.ir.term_text import applied

_SORTS = ("Bool", "Int", "Real", "String", "RegLan", "Array", "Seq")
_LARGEST_REPEATED = 200
"""In nodes."""


def write_semgus(problem: Problem, *, selectors: bool = True) -> str:
    """Without `selectors`, a field of a value that lacks it must not matter, as after a `match`."""
    return SemgusWriter(problem, selectors).text()


class SemgusWriter(Symbols):
    """Term types, constructors and targets keep their names, so that an answer fits the original file too."""

    def __init__(self, problem: Problem, selectors: bool) -> None:
        self._problem, self._selectors = problem, selectors
        self._helpers: list[str] = []
        self._public: dict[Hashable, str] = {}
        self._sort_names = Fresh(Var(name, BOOL) for name in _SORTS)
        self._function_names = Fresh(Var(name, BOOL) for name in (*OPERATORS, "true", "false"))
        super().__init__(problem.datatypes)
        self._targets = [self._name(self._function_names, target.name, target) for target in problem.targets]
        constructors = [constructor for listed in problem.term_types.values() for constructor in listed]
        self._nonterminal_names = Fresh(
            Var(name, BOOL) for name in (*_SORTS, *(constructor.name for constructor in constructors))
        )
        self._constructor_names = {sort: Fresh() for sort in problem.term_types}
        self._taken = [Var(name.strip("|"), BOOL) for name in self._targets]

    def _name(self, fresh: Fresh, hint: str, key: Hashable) -> str:
        if key not in self._public:
            self._public[key] = quote(fresh.name(hint.replace("|", "_")))
        return self._public[key]

    def sort(self, sort: Sort) -> str:
        return self._name(self._sort_names, sort.name, sort) if sort.kind == "Term" else super().sort(sort)

    def operator(self, app: App) -> str:
        is_defined = function_applied(app) or app.op in NONSTANDARD
        return super().operator(app) if is_defined else Printer.operator(self, app)

    def _constructor(self, constructor: Constructor, children: Sequence[str]) -> str:
        name = self._name(self._constructor_names[constructor.term_type], constructor.name, constructor)
        return applied(name, children)

    def _relation(self, name: str) -> str:
        # A variable has no dot, so it cannot hide a relation that has one.
        return self._name(self._function_names, name if "." in name else f"{name}.Sem", ("relation", name))

    def _nonterminal(self, name: str) -> str:
        return self._name(self._nonterminal_names, name, ("nonterminal", name))

    def text(self) -> str:
        return "\n\n".join(filter(None, self._commands())) + "\n"

    def _stated(self) -> list[Expr]:
        """These are the expressions of the commands that `_statements` gives."""
        return list(self._problem.constraints)

    def _statements(self) -> list[str]:
        """These are the commands after the synth-funs."""
        return ["\n".join(map(self._constraint, self._problem.constraints)), "(check-synth)"]

    def _constraint(self, formula: Expr) -> str:
        self.forget_variables(self._taken)
        return f"(constraint {self._formula(formula, self._targets)})"

    def _commands(self) -> list[str]:
        problem = self._problem
        roots = [*self._stated(), *(part for rule in problem.rules for part in (*rule.calls, *rule.facts))]
        roots += [param for relation in problem.relations.values() for param in relation.params]
        children = [
            child for listed in problem.term_types.values() for constructor in listed for child in constructor.children
        ]
        declarations, _ = self.sort_declarations([*sorts_in(roots), *children])
        nodes = postorder([*roots, *(function.body for function in functions_under(roots))])
        for app in {node.op: node for node in nodes if isinstance(node, App) and node.op in NONSTANDARD}.values():
            self.forget_variables(self._taken)
            declarations.append(self.recursive_definition([definition(app)]))
        for group in dict.fromkeys(function.group for function in functions_under(roots)):
            self.forget_variables(self._taken)
            equations = [(function.application(function.params), function.body) for function in group]
            declarations.append(self.recursive_definition(equations))
        statements = self._statements()  # Before the helpers are listed, since these may add some.
        term_types, semantics = self._term_types(), self._semantics()
        return [
            "\n".join(declarations),
            term_types,
            "\n".join(self._helpers),
            semantics,
            *map(self._synth_fun, problem.targets, self._targets),
            *statements,
        ]

    def _term_types(self) -> str:
        rows = []
        for constructors in self._problem.term_types.values():
            shown = [
                self._constructor(constructor, [self.sort(sort) for sort in constructor.children])
                for constructor in constructors
            ]
            rows.append(f"({' '.join(text if text[0] == '(' else f'({text})' for text in shown)})")
        heads = " ".join(f"({self.sort(sort)} 0)" for sort in self._problem.term_types)
        return f"(declare-term-types\n  ({heads})\n  ({_lines(rows, 3)}))"

    def _semantics(self) -> str:
        pairs = [self._definition(relation) for relation in self._problem.relations.values()]
        signatures, bodies = _lines([signature for signature, _ in pairs], 3), _lines([body for _, body in pairs], 3)
        return f"(define-funs-rec\n  ({signatures})\n  ({bodies}))" if pairs else ""

    def _definition(self, relation: Relation) -> tuple[str, str]:
        term = Var("|t", relation.term_type)
        cases = []
        for constructor in self._problem.term_types[relation.term_type]:
            self._enter(term, relation)
            children = [Var(f"|k{at}", sort) for at, sort in enumerate(constructor.children)]
            pattern = self._constructor(constructor, [self.variable(child) for child in children])
            bodies = [
                self._body(rule, relation, term, children)
                for rule in self._problem.rules_of(relation.name, constructor)
            ]
            cases.append(f"({pattern} {_lines(bodies or ['false'], 10)})")
        self._enter(term, relation)
        body = f"(match {self.variable(term)}\n       ({_lines(cases, 8)}))"
        hints = [
            f"{keyword} ({' '.join(self.variable(relation.params[at]) for at in sorted(positions))})"
            for keyword, positions in ((":input", relation.input_hints), (":output", relation.output_hints))
            if positions
        ]
        signature = f"({self._relation(relation.name)} {self.binders([term, *relation.params])} Bool)"
        return signature, f"(! {body}\n      {' '.join(hints)})" if hints else body

    def _enter(self, term: Var, relation: Relation) -> None:
        self.forget_variables()
        self.binders([term, *relation.params])

    def _body(self, rule: Rule, relation: Relation, term: Var, children: list[Var]) -> str:
        known = {*relation.params, *rule.children}
        body = exists(
            [variable for variable in rule.variables if variable not in known], all_of((*rule.calls, *rule.facts))
        )
        subjects = [self.variable(subject) for subject in (*children, term)]
        assert subjects[SELF] == self.variable(term)
        return self._formula(substitute(body, dict(zip(rule.children, children, strict=True))), subjects)

    def _formula(self, formula: Expr, subjects: list[str]) -> str:
        def items(call: Call) -> list[str | Expr]:
            return [self._relation(call.relation), subjects[call.subject], *call.args]

        return self.expr(self._plain(formula), items, share=False)

    def _plain(self, formula: Expr) -> Expr:
        """With two operands for each associative operator, and a helper for each large part that occurs twice."""
        nodes = postorder((formula,))
        uses = Counter([arg for node in nodes for arg in node.args])
        done: dict[Expr, Expr] = {}
        sizes: dict[Expr, int] = {}
        for node in nodes:
            args = tuple([done[arg] for arg in node.args])
            if isinstance(node, App) and node.op in ASSOCIATIVE:
                plain = args[0]
                for arg in args[1:]:
                    plain = App(node.op, (plain, arg), node.sort)
            else:
                plain = App(node.op, args, node.sort, node.indices) if isinstance(node, App) else rebuild(node, args)
            sizes[node] = 1 + sum(sizes[arg] for arg in node.args)
            if uses[node] > 1 and node.pure and sizes[node] > _LARGEST_REPEATED:
                plain = self._helper(plain)
                sizes[node] = 1 + len(plain.args)
            done[node] = plain
        return done[formula]

    def _helper(self, body: Expr) -> App:
        name, params = self._function_names.name("shared.part"), free_variables(body)
        text = self.expr(body, share=False)
        self._helpers.append(f"(define-fun {name} {self.binders(params)} {self.sort(body.sort)} {text})")
        return App(name, tuple(params), body.sort)

    def application(self, app: App) -> list[str | Expr]:
        if self._selectors or app.op not in ("is", "field"):
            return super().application(app)
        (value,), cases = app.args, []
        other = FALSE if app.op == "is" else some_literal(app.sort, self.datatypes)
        for variant in self.datatypes[value.sort]:
            # Each case is a variable or a constant, so these names capture nothing.
            fields = [f"x{at}" for at in range(len(variant.fields))]
            pattern = " ".join([self.variant(value.sort, variant.name), *fields])
            if variant.name == app.indices[0]:
                result = "true" if app.op == "is" else fields[app.indices[1]]
            elif other is None:
                return super().application(app)
            else:
                result = self.expr(other, share=False)
            cases.append(f"({f'({pattern})' if fields else pattern} {result})")
        return ["match", value, f"({' '.join(cases)})"]

    def _synth_fun(self, target: Target, name: str) -> str:
        grammar = self._problem.grammar
        used = [grammar[nonterminal] for nonterminal in reachable(grammar, [target.start])]
        heads = [f"{self._nonterminal(nonterminal.name)} {self.sort(nonterminal.term_type)}" for nonterminal in used]
        rows = [
            f"({head} ({' '.join(self._productions(target, nonterminal))}))"
            for head, nonterminal in zip(heads, used, strict=True)
        ]
        listed = " ".join(f"({head})" for head in heads)
        return f"(synth-fun {name} () {self.sort(used[0].term_type)}\n  ({listed})\n  ({_lines(rows, 3)}))"

    def _productions(self, _target: Target, nonterminal: Nonterminal) -> list[str]:
        return list(map(self._production, nonterminal.productions))

    def _production(self, production: Production) -> str:
        return self._constructor(production.constructor, [self._slot(slot) for slot in production.slots])

    def _slot(self, slot: Slot) -> str:
        if isinstance(slot, str):
            return self._nonterminal(slot)
        return self.sort(slot) if isinstance(slot, Sort) else self.expr(slot, share=False)


def _lines(rows: list[str], indent: int) -> str:
    return ("\n" + " " * indent).join(rows)
