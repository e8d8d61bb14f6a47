"""From an S-expression to a sort-checked expression."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import pairwise

from semgus2chc.frontend.applications import THEORY_NAMES, coerced, datatype_application, sorts_of, theory_application
from semgus2chc.frontend.constants import constant
from semgus2chc.frontend.reader import Group, Lexeme, Node, brief, head, is_annotation, items, show, symbol
from semgus2chc.frontend.scope import NO_TERM, Function, Macro, Maker, RelationName, Scope, Selector, index
from semgus2chc.frontend.source import InputError, suggestion
from semgus2chc.frontend.unsupported import refuse_unsupported
from semgus2chc.ir.build import ite, quantify, substitute
from semgus2chc.ir.expr import FALSE, SELF, TRUE, App, Call, Expr, Fresh, Indices, Lit, Var, free_variables, postorder
from semgus2chc.ir.problem import Term
from semgus2chc.ir.regex import LAST_CHARACTER
from semgus2chc.ir.sorts import BOOL, STRING, Sort, bitvec
from semgus2chc.limits import MOST_MACRO_SIZE

_Shadowed = list[tuple[str, Expr | None]]


class Elaborator:
    """Reads the expressions of one rule, constraint or definition. Every variable that it binds gets a new name.

    `subjects` are the term variables that a relation may be applied to, each with its number in a `Call`.
    Its methods call each other directly, not through C, so that nesting is bounded by memory and not by the stack.
    """

    def __init__(
        self,
        scope: Scope,
        variables: Mapping[str, Expr] | None = None,
        subjects: Mapping[Var, int] | None = None,
        taken: Iterable[Var] = (),
    ) -> None:
        self.scope = scope
        self._names: dict[str, Expr] = dict(variables or {})
        self._functions: Mapping[str, list[Function]] = scope.functions
        self._subjects = dict(subjects or {})
        self.fresh = Fresh(
            [*taken, *scope.variables.values(), *(v for v in self._names.values() if isinstance(v, Var))]
        )
        self.declared: dict[Var, None] = {}
        """The scope's variables that were mentioned, also through a define-fun. A parameter may look just like one."""
        self.origins: dict[Expr, Node] = {}
        """Where each quantifier and each Boolean application, such as a call, was written."""
        self._expanded: dict[tuple[Macro, tuple[Expr, ...]], Expr] = {}

    def of_sort(self, node: Node, sort: Sort) -> Expr:
        expr = coerced(self._any(node), sort)
        if expr.sort != sort:
            raise node.error(f"expected {sort}, found {brief(node)} of sort {expr.sort}")
        return expr

    def value(self, node: Node) -> Expr:
        expr = self._any(node)
        if expr.sort.kind == "Term":
            raise node.error(f"expected a value, found the term {brief(node)}; only a relation can take a term")
        return expr

    def variable(self, name: str) -> Expr | None:
        if name not in self._names and name in self.scope.variables:
            self.declared[self.scope.variables[name]] = None
        return self._names.get(name) or self.scope.variables.get(name)

    def _any(self, node: Node) -> Expr:
        if isinstance(node, Lexeme):
            if node.kind != "symbol":
                return coerced(constant(node), self.scope.numerals)
            return self.variable(node.text) or self.application(node, [], node)
        first, *rest = items(node, "an expression", 1)
        if isinstance(first, Lexeme) and not (first.quoted and first.text in self._functions):
            match first.text:
                case "let":
                    return self._let(node)
                case "forall" | "exists":
                    return self._quantified(node, first.text)
                case "match":
                    return self._match(node)
                case "!" if is_annotation(node) or "!" not in self._functions:
                    return self._annotated(node)
                case "as" | "_":
                    return self.application(node, [], node)
        return self.application(first, rest, node)

    def application(self, function: Node, operands: list[Node], node: Node) -> Expr:
        """`function` is a name, an indexed name, or either under `as`."""
        stated = None
        if head(function) == "as":
            _, function, sort = items(function, "(as name sort)", 3, 3)
            stated = self.scope.value_sort(sort)
        if isinstance(function, Group):
            result = self._indexed(function, operands, node)
        else:
            result = self._named(function, operands, stated, node)
        if stated not in (None, result.sort):
            raise node.error(f"expected {stated}, found {result.sort}")
        if self._subjects and result.sort == BOOL:
            self.origins.setdefault(result, node)
        return result

    def _named(self, function: Node, operands: list[Node], stated: Sort | None, node: Node) -> Expr:
        name = symbol(function, "a function's name")
        if not operands and (variable := self.variable(name)):
            return variable
        declared = self._functions.get(name, [])
        match declared:
            case [Macro() as macro]:
                return self._expand(macro, self._arguments(function, operands, [p.sort for p in macro.params]), node)
            case [RelationName(sorts, None)]:
                args = self._arguments(function, operands, list(sorts))
                return Call(name, self._plain_subject(function), tuple(args))
            case [RelationName(sorts, int(position))]:
                args = self._arguments(function, operands, list(sorts))
                subject = args.pop(position)
                assert isinstance(subject, Var)
                return Call(name, self._subjects.get(subject, 0), tuple(args))
        if not (declared or name in THEORY_NAMES or name in ("true", "false", "const", "seq.empty")):
            if name.startswith("is-") and any(isinstance(known, Maker) for known in self._functions.get(name[3:], ())):
                return self._tester(Lexeme(function.source, function.at, name[3:]), operands, node)
            raise self._unknown(function, name)
        args = [self.value(operand) for operand in operands]
        candidates = [known for known in declared if isinstance(known, Maker | Selector)]
        fitting = [
            found
            for candidate in candidates
            if (found := datatype_application(self.scope, candidate, args, stated, node))
        ]
        if sum(isinstance(application, App) and application.op == "field" for application in fitting) > 1:
            raise function.error(f"{brief(function)} selects two fields of {args[0].sort}; expected a name for each")
        if fitting:
            return fitting[0]
        if name in THEORY_NAMES:
            return theory_application(self.scope, name, (), args, node)
        if name in ("true", "false") and not args:
            return TRUE if name == "true" else FALSE
        if name == "seq.empty" and stated and stated.kind == "Seq" and not args:
            return App(name, (), stated)
        if name == "const" and stated and stated.kind == "Array" and len(args) == 1:
            return App(name, (self.of_sort(operands[0], stated.args[1]),), stated)
        raise node.error(f"{brief(function)} does not take {sorts_of(args)}, or expects its sort: `(as {name} SORT)`")

    def _unknown(self, function: Node, name: str) -> InputError:
        if self.variable(name):
            return function.error(f"expected a function, found the variable {brief(function)}")
        refuse_unsupported(function)
        known = [*self._names, *self.scope.variables, *self._functions, *THEORY_NAMES]
        hint = suggestion(name, [*known, "true", "false", "forall", "exists", "let"])
        return function.error(f"expected a declared name, found {brief(function)}{hint}")

    def _annotated(self, node: Node) -> Expr:
        if not is_annotation(node):
            raise node.error("expected (! expression :attribute…), an annotation; negation is `not`")
        _, body, *attributes = items(node, "an annotation")
        result = self._any(body)
        for keyword, name in pairwise(attributes):
            is_named = show(keyword) == ":named" and not self._names
            if is_named and isinstance(name, Lexeme) and name.text not in self.scope.variables:
                self.scope.functions.setdefault(name.text, [self.macro({}, body, result)])
        return result

    def macro(self, params: Mapping[str, Var], node: Node, body: Expr) -> Macro:
        """The definition whose body this elaborator has just read."""
        kept, earlier = (body, {}) if body.pure else (None, dict(self._functions))
        return Macro(tuple(params), tuple(params.values()), body.sort, node, kept, tuple(self.declared), earlier)

    def _tester(self, constructor: Node, operands: list[Node], node: Node) -> Expr:
        if len(operands) != 1:
            raise node.error(f"a tester expects 1 argument, found {len(operands)}")
        value = self.value(operands[0])
        if isinstance(constructor, Group):  # Solvers may add its sort, `(as nil L)`, or its signature, `(nil () L)`.
            constructor = items(constructor, "a constructor", 3, 3)[1 if constructor.head == "as" else 0]
        variant = symbol(constructor, "a constructor")
        for maker in self._functions.get(variant, ()):  # A solver knows a constructor by the name that we gave it.
            if isinstance(maker, Maker) and maker.sort == value.sort:
                variant = maker.variant.name
        variants = [known.name for known in self.scope.datatypes.get(value.sort, ())]
        if variant not in variants:
            raise constructor.error(f"expected a constructor of {value.sort}{suggestion(variant, variants)}")
        return App("is", (value,), BOOL, (variant,))

    def _arguments(self, function: Node, operands: list[Node], sorts: list[Sort]) -> list[Expr]:
        if len(operands) != len(sorts):
            expected = " ".join(map(str, sorts[:12])) + " …" * (len(sorts) > 12)
            raise function.error(
                f"{brief(function)} expects {len(sorts)} arguments ({expected}), found {len(operands)}"
            )
        return [
            self._subject(operand, sort) if sort.kind == "Term" else self.of_sort(operand, sort)
            for operand, sort in zip(operands, sorts, strict=True)
        ]

    def _subject(self, node: Node, sort: Sort) -> Expr:
        """This gives the variable that stands for the term which a relation is applied to."""
        constructors = [constructor.name for constructor in self.scope.term_types.get(sort, ())]
        if isinstance(node, Lexeme) and (node.text not in constructors or self.variable(node.text)):
            return self.of_sort(node, sort)
        if SELF in self._subjects.values():
            raise node.error("expected the matched term or one of its children; only a constraint may run another term")
        subject = self.scope.reference(self.term(node, sort))
        self._subjects[variable := Var(f"|reference {subject}", sort)] = subject
        return variable

    def _plain_subject(self, relation: Node) -> int:
        matched = [term.sort for term, subject in self._subjects.items() if subject == SELF]
        if matched and matched != [NO_TERM.constructor.term_type]:
            raise relation.error(
                f"the relation {brief(relation)} takes no term, so only a constraint or another such relation may"
                " apply it; expected a recursive function, or a relation on the matched term"
            )
        return SELF if matched else self.scope.reference(NO_TERM)

    def term(self, node: Node, sort: Sort) -> Term:
        """This reads a term of a term type, which is written with its constructors."""
        first, *rest = items(node, "a term", 1) if isinstance(node, Group) else [node]
        name, known = symbol(first, f"a constructor of {sort}"), self.scope.term_types[sort]
        constructor = next((candidate for candidate in known if candidate.name == name), None)
        if constructor is None:
            hint = suggestion(name, [candidate.name for candidate in known])
            raise first.error(f"expected a constructor of {sort}, found {brief(first)}{hint}")
        if len(rest) != len(constructor.children):
            raise node.error(f"`{name}` expects {len(constructor.children)} children, found {len(rest)}")
        children = [
            self.term(child, child_sort) if child_sort.kind == "Term" else self.closed(child, child_sort)
            for child, child_sort in zip(rest, constructor.children, strict=True)
        ]
        return Term(constructor, tuple(children))

    def closed(self, node: Node, sort: Sort) -> Expr:
        value = self.of_sort(node, sort)
        if not value.pure or free_variables(value):
            raise node.error(f"expected a constant of sort {sort}, found {brief(node)}")
        return value

    def _indexed(self, function: Group, operands: list[Node], node: Node) -> Expr:
        if function.head != "_":
            if function.head == "lambda":
                refuse_unsupported(function.items[0])
            raise function.error(f"expected a function's name, found {brief(function)}")
        _, first, *rest = items(function, "(_ name index…)", 3)
        name = symbol(first, "an operator's name")
        if name.startswith("bv") and name[2:].isascii() and name[2:].isdigit() and len(rest) == 1 and not operands:
            width = index(rest[0], least=1)
            return Lit(
                constant(Lexeme(first.source, first.at, name[2:], "numeral")).value % (1 << width), bitvec(width)
            )
        if name == "char" and not operands and isinstance(rest[0], Lexeme) and rest[0].kind == "hex":
            if constant(rest[0]).value > LAST_CHARACTER:
                raise rest[0].error("expected a character up to #x2FFFF")
            return Lit(chr(constant(rest[0]).value), STRING)
        if name == "is" and len(rest) == 1:
            return self._tester(rest[0], operands, node)
        is_kind, is_operator = name in self.scope.weights.defaults, name in THEORY_NAMES
        if not operands and isinstance(rest[0], Lexeme) and rest[0].kind == "symbol" and (is_kind or not is_operator):
            return self._weight(function)
        if is_kind and not is_operator:
            raise node.error(f"expected (_ {name} function), which is a number and takes no arguments")
        if not is_operator:
            refuse_unsupported(first)
            raise first.error(f"expected an indexed operator, found {brief(first)}{suggestion(name, THEORY_NAMES)}")
        indices: Indices = tuple([index(numeral) for numeral in rest])
        return theory_application(self.scope, name, indices, [self.value(operand) for operand in operands], node)

    def _weight(self, node: Group) -> Expr:
        from semgus2chc.ir.weights import weight_symbol  # Most problems do without.

        _, kind, function = items(node, "(_ weight function)", 3, 3)
        notes, name = self.scope.weights, symbol(kind, "a kind of weight")
        if name not in notes.defaults:
            refuse_unsupported(kind)
            hint = suggestion(name, notes.defaults) or f"; declare it first, with (declare-weight {show(kind)})"
            raise kind.error(f"expected a kind of weight, found {brief(kind)}{hint}")
        variable = weight_symbol(name, symbol(function, "a synth-fun's name"))
        notes.symbols.setdefault(variable, node)
        return variable

    def _expand(self, macro: Macro, args: list[Expr], node: Node) -> Expr:
        key = (macro, tuple(args))
        self.declared.update(dict.fromkeys(macro.declared))
        if macro.body is not None and key[1] == macro.params:
            return macro.body
        if key not in self._expanded:
            if macro.body is not None:
                if (size := len(postorder((macro.body,)))) > MOST_MACRO_SIZE:
                    raise node.error(f"this function expands past the limit of {MOST_MACRO_SIZE:,} nodes")
                self.scope.spend(size, node)
                self._expanded[key] = substitute(macro.body, dict(zip(macro.params, args, strict=True)))
            else:
                self.scope.spend(len(postorder(args)) + 10, node)
                outer = self._names, self._functions
                self._names, self._functions = dict(zip(macro.names, args, strict=True)), macro.earlier
                self._expanded[key] = self.of_sort(macro.node, macro.sort)
                self._names, self._functions = outer
        return self._expanded[key]

    def _bind(self, bindings: Iterable[tuple[str, Expr]]) -> _Shadowed:
        shadowed: _Shadowed = []
        for name, expr in bindings:
            shadowed.append((name, self._names.get(name)))
            self._names[name] = expr
        return shadowed

    def _unbind(self, shadowed: _Shadowed) -> None:
        for name, expr in reversed(shadowed):
            if expr is None:
                del self._names[name]
            else:
                self._names[name] = expr

    def _let(self, node: Node) -> Expr:
        _, bindings, body = items(node, "(let ((name expression)…) body)", 3, 3)
        values: dict[str, Expr] = {}
        for binding in items(bindings, "a list of (name expression) pairs"):
            name, *sort, value = items(binding, "a (name expression) pair", 2, 3)  # SyGuS v1 states the sort.
            if symbol(name, "a variable's name") in values:
                raise name.error(f"{brief(name)} is bound twice in this list; expected a new name")
            values[symbol(name, "a name")] = self.of_sort(value, self.scope.sort(sort[0])) if sort else self._any(value)
        shadowed = self._bind(values.items())
        result = self._any(body)
        self._unbind(shadowed)
        return result

    def _quantified(self, node: Node, word: str) -> Expr:
        _, binders, body = items(node, f"({word} ((name sort)…) body)", 3, 3)
        bound = {name: self.fresh(name, sort) for name, sort in self.scope.binders(binders)}
        if any(variable.sort.kind == "Term" for variable in bound.values()):
            raise binders.error("expected variables for values; a quantifier cannot range over terms")
        shadowed = self._bind(bound.items())
        result = quantify(word == "forall", list(bound.values()), self.of_sort(body, BOOL))
        self._unbind(shadowed)
        self.origins.setdefault(result, node)
        return result

    def _match(self, node: Node) -> Expr:
        _, matched, cases = items(node, "(match value ((pattern body)…))", 3, 3)
        subject = self.value(matched)
        if subject.sort.kind != "Data":
            raise matched.error(f"expected a value of a datatype, found one of sort {subject.sort}")
        variants = {variant.name: variant for variant in self.scope.datatypes[subject.sort]}
        branches: dict[str, Expr] = {}
        for case in items(cases, "a list of (pattern body) cases", 1):
            pattern, body = items(case, "a (pattern body) case", 2, 2)
            first, *fields = items(pattern, "a pattern", 1) if isinstance(pattern, Group) else [pattern]
            name, names = symbol(first, "a pattern"), [show(field) for field in fields if show(field) != "_"]
            if len(set(names)) < len(names):
                raise pattern.error("expected a different variable for each field")
            bound: list[tuple[str, Expr]] = [(name, subject)]
            if name in variants and len(fields) == len(variants[name].fields):
                bound = [
                    (symbol(field, "a variable"), App("field", (subject,), variants[name].fields[at][1], (name, at)))
                    for at, field in enumerate(fields)
                ]
            elif name in variants or isinstance(pattern, Group):
                raise pattern.error(f"expected a constructor of {subject.sort} with its fields, found {brief(pattern)}")
            shadowed = self._bind(bound)
            result = self.of_sort(body, next(iter(branches.values())).sort) if branches else self.value(body)
            self._unbind(shadowed)
            branches = dict.fromkeys([name] if name in variants else variants, result) | branches
        if missing := [name for name in variants if name not in branches]:
            raise cases.error(f"expected a case for `{missing[0]}`")
        _, result = branches.popitem()
        for name, branch in branches.items():
            result = ite(App("is", (subject,), BOOL, (name,)), branch, result)
        return result


def elaborate(scope: Scope, node: Node, variables: Mapping[str, Expr] | None = None, sort: Sort | None = None) -> Expr:
    """One expression with no term in it, of `sort` if that is given."""
    elaborator = Elaborator(scope, variables)
    return elaborator.of_sort(node, sort) if sort else elaborator.value(node)
