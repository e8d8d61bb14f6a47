"""A plain problem for the programs whose weights meet some conditions.

Where it can, the grammar alone says so: see `counters`. Otherwise the weights become semantics. Each nonterminal gets a
relation that gives the weights of a term's derivations, and one more constraint states the conditions:

    (! (+ S S) :weight 2)    gets the rule    S.Weight(a, w1) and S.Weight(b, w2) and w = 2 + w1 + w2
    (= (mod (_ weight f) 2) 1)    becomes    (exists (w) (and (S.Weight f w) (= (mod w 2) 1)))
"""

from __future__ import annotations

from collections.abc import Container, Mapping, Sequence
from dataclasses import replace

from semgus2chc.ir.build import all_of, apply, conjuncts, equals, exists, integer, quantify, substitute
from semgus2chc.ir.counters import caps_of, counted
from semgus2chc.ir.expr import TRUE, App, Call, Expr, Fresh, Quantified, Var, calls_in, free_variables
from semgus2chc.ir.logic import with_binders_renamed
from semgus2chc.ir.names import weight_output
from semgus2chc.ir.problem import Problem, Production, Relation, Rule
from semgus2chc.ir.sorts import INT
from semgus2chc.ir.weights import Values, Weight, Weighted, being_better, being_equal


def better_than(weighted: Weighted, values: Values) -> Problem:
    """Its solutions are exactly those of `weighted` that are strictly better than `values`."""
    return restricted(only_better(weighted, values))


def attaining(weighted: Weighted, values: Values) -> Problem:
    """Its solutions are exactly those of `weighted` whose objectives can have `values`."""
    return restricted(only_attaining(weighted, values))


def having_values(weighted: Weighted) -> Problem:
    """Its solutions are exactly those of `weighted` that have a result wherever an objective runs them."""
    return restricted(_demanding(weighted, TRUE))


def only_attaining(weighted: Weighted, values: Values) -> Weighted:
    return _demanding(weighted, being_equal(weighted, values))


def only_better(weighted: Weighted, values: Values) -> Weighted:
    return _demanding(weighted, being_better(weighted, values))


def _demanding(weighted: Weighted, comparison: Expr) -> Weighted:
    """This adds a formula about the objectives to the conditions."""
    defined = [objective for objective in weighted.objectives if objective.definition is not TRUE]
    fresh = Fresh.avoiding(*(objective.definition for objective in defined))
    variables = {objective.value: fresh("objective", objective.value.sort) for objective in defined}
    body = all_of([*(with_binders_renamed(objective.definition, fresh.like) for objective in defined), comparison])
    on_weights, rest = separated(exists([*variables.values()], substitute(body, variables)), weighted.all_symbols)
    return replace(weighted, conditions=(*weighted.conditions, *on_weights, rest))


def restricted(weighted: Weighted) -> Problem:
    """Its solutions are exactly those of `weighted.problem` that have a derivation which meets the conditions."""
    symbols, conditions = set(weighted.all_symbols), conjuncts(*weighted.conditions)
    countable = [condition for condition in conditions if caps_of(condition, symbols)]
    problem, is_exact = counted(weighted, all_of(countable)) if countable else (weighted.problem, True)
    left = [condition for condition in conditions if condition not in countable]
    if not is_exact or not symbols.isdisjoint(free_variables(*left)):
        left = conditions  # All of them must hold of the same derivation.
    return _with_constraint(problem, weighted, all_of(left)) if left else problem


def separated(formula: Expr, symbols: Container[Var]) -> tuple[list[Expr], Expr]:
    """This gives the conjuncts, also from under quantifiers, that speak of `symbols` alone; and the rest."""
    pulled, rest = list[Expr](), list[Expr]()
    for part in conjuncts(formula):
        if isinstance(part, Quantified):
            inner, body = separated(part.body, symbols)
            pulled += inner
            rest.append(quantify(part.universal, part.bound, body))
        elif part.pure and (variables := free_variables(part)) and all(v in symbols for v in variables):
            pulled.append(part)
        else:
            rest.append(part)
    return pulled, all_of(rest) if pulled else formula


def _with_constraint(problem: Problem, weighted: Weighted, condition: Expr) -> Problem:
    relations, rules = dict(problem.relations), list(problem.rules)
    names = Fresh(Var(name, INT) for name in (*relations, *(target.name for target in problem.targets)))
    fresh, mentioned = Fresh.avoiding(condition), set(free_variables(condition))
    params = tuple(Var(weight_output(at), INT) for at in range(len(weighted.kinds)))
    results: dict[Var, Var] = {}
    calls = []
    for target, table in enumerate(weighted.tables):
        symbols = weighted.symbols(target)
        if mentioned.isdisjoint(symbols):
            continue
        relation_of = {name: names.name(f"{name}.Weight") for name in table}
        for name, row in table.items():
            term_type = weighted.problem.grammar[name].term_type
            relation = Relation(relation_of[name], term_type, params, output_hints=frozenset(range(len(params))))
            relations[relation.name] = relation
            for production, weights in row.items():
                rules += [_weighing_rule(relation, production, weight, relation_of) for weight in weights]
        results |= {symbol: fresh("w", INT) for symbol in symbols}
        start = weighted.problem.targets[target].start
        calls.append(Call(relation_of[start], target, tuple(results[symbol] for symbol in symbols)))
    parts = [*calls, *(with_binders_renamed(part, fresh.like) for part in conjuncts(substitute(condition, results)))]
    constraint = _existential([*results.values()], parts)
    return replace(problem, relations=relations, rules=tuple(rules), constraints=(*problem.constraints, constraint))


def _existential(variables: list[Var], parts: list[Expr]) -> Expr:
    """One `exists` over all parts is the shape of an example, which searches run. No two of theirs share a variable."""
    pending, plain = conjuncts(*parts), []
    for part in pending:
        if isinstance(part, Quantified) and not part.universal:
            variables = [*variables, *part.bound]
            pending += conjuncts(part.body)
        else:
            plain.append(part)
    body = all_of(plain)
    for variable in dict.fromkeys(variables):  # An objective's variable mostly just names a term.
        equations = [part.args for part in conjuncts(body) if isinstance(part, App) and part.op == "=" and part.pure]
        values = [right for left, right in equations if left is variable and variable not in free_variables(right)]
        if values and not any(variable in call.args for call in calls_in(body)):
            body = substitute(body, {variable: values[0]})
    used = set(free_variables(body))
    return exists([variable for variable in dict.fromkeys(variables) if variable in used], body)


def _weighing_rule(relation: Relation, production: Production, weight: Weight, relation_of: Mapping[str, str]) -> Rule:
    children = tuple(Var(f"k{at}", sort) for at, sort in enumerate(production.constructor.children))
    calls, facts = [], []
    for at, slot in enumerate(production.slots):
        if isinstance(slot, Expr):
            facts.append(equals(children[at], slot))
        elif isinstance(slot, str) and slot in relation_of:
            calls.append(
                Call(relation_of[slot], at, tuple(Var(f"{param.name}.{at}", INT) for param in relation.params))
            )
    for kind, param in enumerate(relation.params):
        summands: Sequence[Expr] = [integer(weight[kind]), *(call.args[kind] for call in calls)]
        facts.append(equals(param, apply("+", *summands)))
    return Rule(relation.name, production.constructor, children, tuple(calls), tuple(facts))
