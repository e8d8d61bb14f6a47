"""The grammar of a synth-fun that has none: every operator over the sorts of the problem, and every constant."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import reduce
from itertools import combinations, product

from semgus2chc.frontend.reader import Node
from semgus2chc.frontend.scope import Scope, holds_declared
from semgus2chc.frontend.spelling import ScopedPrinter
from semgus2chc.frontend.sygus.language import ChildSort, Language, SynthFun, applied_in, hole_value
from semgus2chc.frontend.terms import Elaborator
from semgus2chc.ir.build import all_of, apply, equals, make, negate
from semgus2chc.ir.expr import FALSE, TRUE, App, Expr, Indices, Lit, free_variables
from semgus2chc.ir.functions import functions_under
from semgus2chc.ir.grammar import smallest_terms
from semgus2chc.ir.literals import literal
from semgus2chc.ir.operators import DATATYPE_OPERATORS, OPERATORS
from semgus2chc.ir.problem import Constructor, Nonterminal, Production, Program, Term
from semgus2chc.ir.recursive import RECURSIVE
from semgus2chc.ir.signatures import IllSorted
from semgus2chc.ir.smtlib import Printer
from semgus2chc.ir.sorts import BOOL, INT, REAL, STRING, Datatypes, Sort

_Operation = tuple[str, Indices, tuple[Sort, ...], Sort]
_CONSTANT_OPERAND = {"*": 0, "div": 1, "mod": 1, "/": 1}
"""Which operand must be a constant in a linear logic."""
_INDISPENSABLE = ("ite", "=", "-", "/", "true", "false")
"""Without these, some constant or some finite table has no term."""
_LARGEST_UNSHARED = 400
"""A larger term is printed with `let`."""


class DefaultGrammar:
    """`nodes` bring their sorts. An operator with indices, or outside the standard, is there only in their forms.

    One whose name the user has given another meaning is left out, unless the grammar is for checking an `answer`.
    Its nodes count too, but bring no new sort over a declared one: `(seq.nth (as seq.empty (Seq U)) 0)` would be a
    constant of `U`, and a proof that the problem's own sorts give no program would not cover it.
    """

    is_narrowed = True

    def __init__(
        self,
        scope: Scope,
        language: Language,
        function: SynthFun,
        nodes: Sequence[Expr],
        answer: Sequence[Expr] | None,
        *,
        linear: bool,
    ) -> None:
        self._scope, self._function = scope, function
        self._printer = ScopedPrinter(scope, function.params)
        if hidden := next(filter(self._printer.hides, _INDISPENSABLE), None):
            raise function.binders.error(
                f"expected a grammar for `{function.name}`, since the file redefines `{hidden}`"
            )
        self._leaves: dict[Expr, Constructor] = {}
        self._constants: dict[Sort, Constructor] = {}
        self._operations: dict[_Operation, Constructor] = {}
        sorts = _closure([function.sort, *(node.sort for node in (*function.params, *nodes)), BOOL], scope.datatypes)
        checking = answer is not None
        if answer:
            added = [node.sort for node in answer if not holds_declared(node.sort, scope.datatypes)]
            sorts = _closure([*sorts, *added], scope.datatypes)
            nodes = [*nodes, *(node for node in answer if all(part.sort in sorts for part in (node, *node.args)))]
        names = {sort: language.name(f"Any{sort.name or sort.kind}{sort.width or ''}") for sort in sorts}
        productions: dict[Sort, list[Production]] = {sort: [] for sort in sorts}

        def add(sort: Sort, hint: str, holes: list[ChildSort], value: Expr) -> Constructor:
            constructor = language.constructor(function, sort, hint, holes, value)
            productions[sort].append(
                Production(constructor, tuple(names[h.sort] if h.is_term else h.sort for h in holes))
            )
            return constructor

        # Operators build each constant of these sorts that can be written, and a solver would also choose others.
        over_declared = [sort for sort in sorts if holds_declared(sort, scope.datatypes)]
        empty = [App("seq.empty", (), sort) for sort in over_declared if sort.kind == "Seq"]
        for leaf in (*function.params, *(simplest for sort in sorts for simplest in _simplest(sort)), *empty):
            self._leaves[leaf] = add(leaf.sort, Printer({}).expr(leaf), [], leaf)
        for sort in sorts:
            if sort.kind not in ("Bool", "RegLan") and sort not in over_declared:
                self._constants[sort] = add(sort, "Constant", [ChildSort(sort, False)], hole_value(0, sort))
        used = [_operation(node) for node in nodes if isinstance(node, App) and node.indices and node.op in OPERATORS]
        stated = {(node.op, node.sort) for node in nodes if isinstance(node, App)}
        for operation in dict.fromkeys([*_of_theories(sorts), *_of_datatypes(sorts, scope.datatypes), *used]):
            op, indices, operands, sort = operation
            app = App(op, tuple(hole_value(at, operand) for at, operand in enumerate(operands)), sort, indices)
            if not (_is_standard(app, sorts) or (op, sort) in stated) or (
                self._printer.is_hidden(app) and not checking
            ):
                continue
            constant = _CONSTANT_OPERAND.get(op) if linear else None
            holes = [ChildSort(operand, at != constant) for at, operand in enumerate(operands)]
            self._operations[operation] = add(sort, op, holes, make(op, app.args, sort, indices))
        for sort, name in names.items():
            term_type = language.relation(function, sort).term_type
            language.nonterminals[name] = Nonterminal(name, term_type, tuple(productions[sort]))
        self.start = names[function.sort]
        if function.sort in over_declared and self.start not in smallest_terms(language.grammar_alone()):
            raise function.binders.error(
                f"expected a parameter that gives a value of {function.sort}, the sort of `{function.name}`,"
                " since no constant of a declared sort can be written"
            )

    def show(self, term: Term) -> str:
        leaves = {constructor: leaf for leaf, constructor in self._leaves.items()}
        operations = {constructor: operation for operation, constructor in self._operations.items()}
        done: dict[Term, Expr] = {}

        def expr(part: Term | Expr) -> Expr:
            if isinstance(part, Expr):
                return part
            if part not in done:
                args = tuple([expr(child) for child in part.children])
                if part.constructor in operations:
                    op, indices, _, sort = operations[part.constructor]
                    done[part] = App(op, args, sort, indices)
                else:
                    done[part] = leaves.get(part.constructor) or args[0]
            return done[part]

        share = term.size > _LARGEST_UNSHARED and not any(p.name.startswith("e!") for p in self._function.params)
        return self._printer.expr(expr(term), share=share)

    def read(self, body: Node, _earlier: Program) -> Term:
        done: dict[Expr, Term] = {}

        def term(node: Expr) -> Term:
            if node not in done:
                if node in self._leaves:
                    done[node] = Term(self._leaves[node])
                elif (found := operated(_binary(node))) is not None:
                    done[node] = found
                elif node.sort in self._constants and not free_variables(node):
                    done[node] = Term(self._constants[node.sort], (node,))
                else:
                    what = f"`{node.op}` on these operands" if isinstance(node, App) else f"a value of {node.sort}"
                    raise body.error(f"expected the operators of the problem's logic, found {what}")
            return done[node]

        def operated(node: Expr) -> Term | None:
            if not isinstance(node, App) or (constructor := self._operations.get(_operation(node))) is None:
                return None
            pairs = list(zip(node.args, constructor.children, strict=True))
            if any(sort.kind != "Term" and free_variables(arg) for arg, sort in pairs):
                return None
            return Term(constructor, tuple([term(arg) if sort.kind == "Term" else arg for arg, sort in pairs]))

        return term(body_of(self._scope, self._function, body))


def body_of(scope: Scope, function: SynthFun, body: Node, *, quantifiers: bool = False) -> Expr:
    elaborator = Elaborator(scope, {param.name: param for param in function.params})
    root = elaborator.of_sort(body, function.sort)
    if elaborator.declared or applied_in(root):
        raise body.error("expected a body without synth-funs and declared variables")
    if not (root.pure or quantifiers):
        raise body.error(
            "expected a body without quantifiers; they are for a problem that has some, and no grammar or objective"
        )
    if functions := functions_under([root]):
        raise body.error(f"expected a body without the recursive function `{functions[-1].name}`, or else a grammar")
    return root


def _operation(app: App) -> _Operation:
    return app.op, app.indices, tuple(arg.sort for arg in app.args), app.sort


def _is_standard(app: App, sorts: list[Sort]) -> bool:
    """Whether the logic of these sorts has it."""
    match app.op:
        case "abs":
            return app.sort == INT
        case "is_int":
            return INT in sorts
        case "is":
            return "::" not in app.indices[0]  # SyGuS 1.0 has enumerations, and no testers.
    return app.op not in (*RECURSIVE, "bvredor", "bvredand")


def _binary(node: Expr) -> Expr:
    """The same value with at most two operands where any number is allowed, and a constant factor first."""
    match node:
        case App("distinct", args):
            return _binary(all_of(negate(equals(*pair)) for pair in combinations(args, 2)))
        case App("*", args, sort):
            factors = sorted(args, key=lambda arg: not isinstance(arg, Lit))
            return App("*", (factors[0], apply("*", *factors[1:])), sort)
        case App(op, args, sort, ()) if len(args) > 2 and _gives(op, (sort, sort)):
            return reduce(lambda left, right: App(op, (left, right), sort), args)
    return node


def _closure(sorts: list[Sort], datatypes: Datatypes) -> list[Sort]:
    """The sorts, with those of their elements, fields, lengths and words."""
    found = list(dict.fromkeys(sorts))
    for sort in found:
        inner = [*sort.args, *(field_sort for variant in datatypes.get(sort, ()) for _, field_sort in variant.fields)]
        inner += {"String": [INT], "Seq": [INT], "RegLan": [STRING]}.get(sort.kind, [])
        found += [part for part in dict.fromkeys(inner) if part not in found]
    return found


def _simplest(sort: Sort) -> list[Expr]:
    """Constants that get productions of their own, so that a search has them without asking a solver."""
    if sort in (INT, REAL) or sort.kind == "BitVec":
        return [literal(value, sort, {}) for value in (0, 1)]
    return [TRUE, FALSE] if sort == BOOL else [Lit("", sort)] if sort.kind == "String" else []


def _gives(op: str, operands: tuple[Sort, ...]) -> Sort | None:
    with suppress(IllSorted):
        return OPERATORS[op].signature(operands, ())
    return None


def _of_theories(sorts: list[Sort]) -> Iterator[_Operation]:
    """Without the forms that an expression never has, since the builders write them with other operators."""
    for op, operator in OPERATORS.items():
        if operator.index_count or op in DATATYPE_OPERATORS or op in ("=>", "distinct"):
            continue
        for count in range(4):
            for operands in product(sorts, repeat=count):
                if (sort := _gives(op, operands)) in sorts and sort is not None:
                    any_number = count > 0 and _gives(op, operands[:1] * 4) is not None
                    if count == 2 or not any_number:
                        yield op, (), operands, sort


def _of_datatypes(sorts: list[Sort], datatypes: Datatypes) -> Iterator[_Operation]:
    for sort in sorts:
        if sort.kind == "Array":
            yield "const", (), sort.args[1:], sort
        for variant in datatypes.get(sort, ()):
            yield "construct", (variant.name,), tuple(field_sort for _, field_sort in variant.fields), sort
            yield "is", (variant.name,), (sort,), BOOL
            yield from (
                ("field", (variant.name, at), (sort,), field_sort) for at, (_, field_sort) in enumerate(variant.fields)
            )
