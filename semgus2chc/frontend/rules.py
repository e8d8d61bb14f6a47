"""The semantics: from the `match` in a define-funs-rec to relations and their Horn rules."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import pairwise

from semgus2chc.frontend.declarations import is_declared_constant
from semgus2chc.frontend.places import Body
from semgus2chc.frontend.reader import Group, Lexeme, Node, brief, head, items, symbol
from semgus2chc.frontend.scope import NO_TERM, RelationName, Scope
from semgus2chc.frontend.source import suggestion
from semgus2chc.frontend.terms import Elaborator
from semgus2chc.ir.build import conjuncts, rebuild
from semgus2chc.ir.expr import FALSE, SELF, App, Call, Expr, Fresh, Quantified, Var, calls_in
from semgus2chc.ir.logic import TooManyCases, negation_normal
from semgus2chc.ir.problem import Constructor, Relation, Rule
from semgus2chc.ir.sorts import BOOL, Sort
from semgus2chc.limits import MOST_RULES_PER_BODY
from semgus2chc.record import record

_MOST_VALUE_CASES = 16


@record
class Signature:
    name: str
    params: dict[str, Var]
    term: Var


def is_relation(scope: Scope, definition: Group) -> bool:
    """Whether a definition matches on a term. Any other is a helper."""
    _, _, binders, _, body = definition.items
    while head(body) == "!":
        body = items(body, "(! expression attributes…)", 2)[1]
    match body:
        case Group([Lexeme("match"), Lexeme(matched), *_]):
            sorts = dict(scope.binders(binders))
            return any(sort.kind == "Term" for name, sort in sorts.items() if name == matched or matched not in sorts)
    return False


def declare_relation(scope: Scope, definition: Group) -> Signature:
    _, name, binders, result, _ = definition.items
    params = {text: Var(text, sort) for text, sort in scope.binders(binders)}
    if scope.sort(result) != BOOL:
        raise result.error(
            "expected Bool: a function that matches on a term is not supported, so make its result a parameter"
        )
    sorts = tuple(param.sort for param in params.values())
    positions = [at for at, sort in enumerate(sorts) if sort.kind == "Term"]
    if len(positions) != 1:
        raise binders.error(f"expected exactly one parameter of a term type, found {len(positions)}")
    text = scope.new_name(name)
    scope.functions[text] = [RelationName(sorts, positions[0])]
    return Signature(text, params, list(params.values())[positions[0]])


def read_relation(
    scope: Scope, signature: Signature, body: Node, term_types: Mapping[Sort, Sequence[Constructor]]
) -> tuple[Relation, list[Rule]]:
    warnings = scope.warnings
    relation, body = _annotated(signature, body, warnings)
    term = signature.term
    _, matched, listed = items(body, f"(match {term.name} (case…)), with one list around the cases", 3, 3)
    if symbol(matched, f"the term `{term.name}`") != term.name:
        raise matched.error(f"expected the term `{term.name}`, found {brief(matched)}")
    constructors = {constructor.name: constructor for constructor in term_types[term.sort]}
    cases = [items(case, "a pattern and one or more bodies", 2) for case in items(listed, "a list of cases")]
    patterns = [_pattern(case[0], constructors, term.sort) for case in cases]
    named = {constructor for constructor, _ in patterns}
    rest = [constructor for constructor in constructors.values() if constructor not in named]
    catching = [case[0] for case, (constructor, _) in zip(cases, patterns, strict=True) if constructor is None]
    warnings += [
        later.warning(
            f"this second {brief(later)} case is never used: the earlier {brief(catching[0])} matches all the other"
            " constructors; for more rules, give that case more bodies"
        )
        for later in catching[1:]
    ]
    rules = []
    for (_, *bodies), (constructor, names) in zip(cases, patterns, strict=True):
        for covered in [constructor] if constructor else rest:
            for node in bodies:
                rules += _rules(scope, signature, covered, names if constructor else None, names[:1], node)
        rest = rest if constructor else []
    for covered in rest:
        warnings.append(
            listed.warning(f"`{covered.name}` has no rule in `{signature.name}`, so it never yields a value")
        )
        scope.places.without_rule[warnings[-1]] = (signature.name, covered)
    rules = list({(rule.constructor, rule.children, rule.calls, rule.facts): rule for rule in rules}.values())
    return relation, rules


def read_plain_relation(scope: Scope, definition: Group) -> tuple[Relation, list[Rule]]:
    """This reads a relation that takes no term, as one on `NO_TERM`."""
    _, name, binders, _, body = definition.items
    params = {text: Var(text, sort) for text, sort in scope.binders(binders)}
    signature = Signature(symbol(name, "a name"), params, Var("|term", NO_TERM.constructor.term_type))
    relation, body = _annotated(signature, body, scope.warnings)
    return relation, _rules(scope, signature, NO_TERM.constructor, None, [], body)


def _annotated(signature: Signature, body: Node, warnings: list[str]) -> tuple[Relation, Node]:
    """This gives the relation with the hints that stand around its body, and the body without them."""
    params = tuple(param for param in signature.params.values() if param is not signature.term)
    hints: dict[str, set[int]] = {":input": set(), ":output": set()}
    while head(body) == "!":
        _, body, *attributes = items(body, "(! (match …) :input (…) :output (…))", 2)
        for keyword, listed in pairwise(attributes):
            if isinstance(keyword, Lexeme) and keyword.text in hints:
                hints[keyword.text] |= _hinted(listed, params, warnings)
    inputs = frozenset(hints[":input"])
    return Relation(signature.name, signature.term.sort, params, inputs, frozenset(hints[":output"]) - inputs), body


def _hinted(listed: Node, params: tuple[Var, ...], warnings: list[str]) -> set[int]:
    positions = {param.name: at for at, param in enumerate(params)}
    found = set()
    for node in listed.items if isinstance(listed, Group) else [listed]:
        if isinstance(node, Lexeme) and node.text in positions:
            found.add(positions[node.text])
        else:
            warnings.append(node.warning(f"{brief(node)} is no value parameter, so this hint is ignored"))
    return found


def _pattern(node: Node, constructors: Mapping[str, Constructor], sort: Sort) -> tuple[Constructor | None, list[str]]:
    """The constructor and the names of its children, or None and the name of a variable that matches the rest."""
    first, *rest = items(node, "a pattern", 1) if isinstance(node, Group) else [node]
    name = symbol(first, "a constructor")
    if name not in constructors:
        # A variable that begins with the constructors' own sigil is a typing error, and would swallow their rules.
        sigil = not name[:1].isalnum() and name[:1] != "_" and any(known[:1] == name[:1] for known in constructors)
        if isinstance(node, Group) or sigil:
            raise first.error(f"expected a constructor of {sort}, found {brief(first)}{suggestion(name, constructors)}")
        return None, [name]
    names = [symbol(child, "a variable for the child") for child in rest]
    if len(names) != len(constructors[name].children):
        raise node.error(f"`{name}` expects {len(constructors[name].children)} children, found {len(names)}")
    if len(set(names) - {"_"}) < len(names) - names.count("_"):
        raise node.error("expected a different variable for each child")
    return constructors[name], names


def _rules(
    scope: Scope, signature: Signature, constructor: Constructor, names: list[str] | None, alias: list[str], node: Node
) -> list[Rule]:
    fresh = Fresh([*signature.params.values(), *scope.variables.values()])
    children = tuple(fresh(names[at] if names else "child", sort) for at, sort in enumerate(constructor.children))
    bound = dict.fromkeys(alias, signature.term) if names is None else dict(zip(names, children, strict=True))
    subjects = {signature.term: SELF} | {child: at for at, child in enumerate(children)}
    elaborator = Elaborator(scope, signature.params | bound, subjects, [*children, *signature.params.values()])
    body = elaborator.of_sort(node, BOOL)
    for variable in elaborator.declared:
        if not is_declared_constant(variable):
            command = "synth-fun" if variable.sort.kind == "Term" else "declare-var"
            raise node.error(f"`{variable.name}` is a {command}; expected it in constraints only")
    try:
        cases = _cases(_opened(negation_normal(body), elaborator.origins, node))
    except TooManyCases:
        raise node.error(f"this body is more than the limit of {MOST_RULES_PER_BODY:,} rules") from None
    rules = [
        Rule(
            signature.name,
            constructor,
            children,
            tuple(goal for goal in goals if isinstance(goal, Call)),
            tuple(goal for goal in goals if goal.pure),
        )
        for goals in cases
    ]
    scope.places.rules.update(dict.fromkeys(rules, Body(node, elaborator.origins)))
    scope.places.false_bodies += [] if rules else [node]
    return rules


def _opened(body: Expr, origins: Mapping[Expr, Node], node: Node) -> Expr:
    """The body without its existential quantifiers, whose variables already have names of their own."""
    done: dict[Expr, Expr] = {}

    def opened(formula: Expr) -> Expr:
        if formula.pure or isinstance(formula, Call):
            return formula
        if isinstance(formula, App) and formula.op == "not":
            where = origins.get(calls_in(formula)[0], node)
            raise where.error(
                "a call under `not`, or in a test or comparison, is not Horn; expected `and`, `or` or `exists` above it"
            )
        if isinstance(formula, Quantified) and formula.universal:
            raise origins.get(formula, node).error("a universal quantifier in a rule is not Horn; expected `exists`")
        if formula not in done:
            args = tuple([opened(arg) for arg in formula.args])
            done[formula] = args[0] if isinstance(formula, Quantified) else rebuild(formula, args)
        return done[formula]

    return opened(body)


def _gives_values(formula: App) -> bool:
    """Whether each alternative sets one same variable. As separate rules, those can be executed."""
    equalities = [[part for part in conjuncts(arg) if isinstance(part, App) and part.op == "="] for arg in formula.args]
    sides = [{side for equation in found for side in equation.args if isinstance(side, Var)} for found in equalities]
    return bool(set.intersection(*sides))


def _cases(body: Expr) -> list[list[Expr]]:
    done: list[list[Expr]] = []
    pending = [conjuncts(body)]
    while pending:
        goals = pending.pop()
        room = _MOST_VALUE_CASES - len(done) - len(pending)
        choices = [goal for goal in goals if isinstance(goal, App) and goal.op == "or"]
        choice = next(
            (choice for choice in choices if not choice.pure or (len(choice.args) <= room and _gives_values(choice))),
            None,
        )
        if choice is not None:
            pending += [conjuncts(*[arg if goal is choice else goal for goal in goals]) for arg in choice.args[::-1]]
        elif FALSE not in goals:
            done.append(goals)
        if len(done) + len(pending) > MOST_RULES_PER_BODY:
            raise TooManyCases
    return done
