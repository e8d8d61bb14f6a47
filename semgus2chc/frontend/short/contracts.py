"""This module states a sketch's `requires` and `ensures` as one formula over its relation.

With a parameter `n` and a local `s`, `(requires (>= n 0)) (ensures (= s (old n)))` becomes

    (forall ((n Int))
      (=> (>= n 0)
          (exists ((final.n Int) (final.s Int))
            (and (Stmt.Sem f n 0 final.n final.s)
                 (let ((old.n n) (n final.n) (s final.s)) (= s old.n))))))

For a partial contract, the final values are universal too, and the run is one more premise.
"""

from __future__ import annotations

from collections.abc import Mapping, Set

from semgus2chc.frontend.reader import Group, Lexeme, Node, brief, descendants, items, symbol
from semgus2chc.frontend.scope import Scope
from semgus2chc.frontend.short.functions import ShortFunction
from semgus2chc.frontend.short.nodes import atom, conjunction, existential, group, name_of, universal, zero
from semgus2chc.frontend.short.sketches import Sketch
from semgus2chc.frontend.short.templates import Declared, Expander

RESULT = "result"
"""`ensures` has this name for the output of a type that gives one value."""


def contract_formula(sketch: Sketch, function: ShortFunction, where: Node, function_names: Set[str]) -> Node:
    """The formula may still apply the problem's synth-funs, as a constraint does."""
    kind, scope, expander = function.type, function.context.library.scope, Expander(function.context)
    stated_inputs = [declared for declared in kind.inputs if not declared.bound]
    output_labels = [RESULT] if kind.has_one_value else [declared.label for declared in kind.outputs]
    _refuse_ambiguity(where, function, output_labels)

    # A first value keeps the user's name, for counterexamples, unless that would hide a term from its relation.
    inputs = {
        declared.label: declared._replace(
            name=expander.fresh(declared.label) if declared.label in function_names else declared.label
        )
        for declared in stated_inputs
    }
    expander.taken.update(inputs)
    outputs = {
        label: declared._replace(name=expander.fresh(f"final.{label}"))
        for label, declared in zip(output_labels, kind.outputs, strict=True)
    }
    arguments = [
        zero(where, declared.sort, scope) if declared.bound else inputs[declared.label].name for declared in kind.inputs
    ]
    run = group(where, kind.relation, function.name, *arguments, *[declared.name for declared in outputs.values()])

    only_final = outputs.keys() - inputs.keys()
    first_names = {label: declared.name for label, declared in inputs.items()}
    before = _FirstValues(scope, first_names, only_final)
    premises = [_as_formula(before.rewritten(formula, is_old=True)) for formula in sketch.requires]

    old_names = {label: expander.fresh(f"old.{label}") for label in inputs}
    after = _FirstValues(scope, old_names, only_final)
    conclusions = [_as_formula(after.rewritten(formula, is_old=False)) for formula in sketch.ensures]
    meanings = {old_names[label]: name for label, name in first_names.items()}
    meanings |= {label: declared.name for label, declared in (inputs | outputs).items()}
    bindings = group(where, *[group(where, name, meaning) for name, meaning in meanings.items()])
    postcondition = [group(where, "let", bindings, conjunction(where, conclusions))] if conclusions else []

    input_binders = expander.binders(where, list(inputs.values()))
    output_binders = expander.binders(where, list(outputs.values()))
    if sketch.is_partial:
        implication = group(where, "=>", conjunction(where, [*premises, run]), *postcondition)
        return universal(where, input_binders + output_binders, implication)
    outcome = existential(where, output_binders, [run, *postcondition])
    if premises:
        outcome = group(where, "=>", conjunction(where, premises), outcome)
    return universal(where, input_binders, outcome)


def _as_formula(node: Node) -> Node:
    """A quantifier without variables changes nothing, but has an expression of another sort refused at its place."""
    return group(node, "forall", group(node), node)


def _refuse_ambiguity(where: Node, function: ShortFunction, output_labels: list[str]) -> None:
    """A variable may not have the name by which the contract means another input or output of the type."""
    input_labels = _labels(function.type.inputs)
    sides = [input_labels + output_labels] if function.type.has_one_value else [input_labels, output_labels]
    for labels in sides:
        if repeated := [label for label in labels if labels.count(label) > 1]:
            raise where.error(f"`{repeated[0]}` names two values in this contract; rename the variable")


def _labels(declared: list[Declared]) -> list[str]:
    return [variable.label for variable in declared]


class _FirstValues:
    """This rewrites the variables that mean first values: all those of `requires`, and those under `old`."""

    def __init__(self, scope: Scope, names: Mapping[str, str], only_final: Set[str]) -> None:
        self._scope, self._names, self._only_final = scope, names, only_final

    def rewritten(self, node: Node, *, is_old: bool, hidden: Set[str] = frozenset()) -> Node:
        """`hidden` has the names that the formula itself binds around the node."""

        def inner(part: Node, bound: Set[str] = frozenset()) -> Node:
            return self.rewritten(part, is_old=is_old, hidden=hidden | bound if bound else hidden)

        match node:
            case Lexeme(name, "symbol") if is_old and name not in hidden:
                if name in self._only_final:
                    raise node.error(f"{brief(node)} is not an input, so only its final value can be named")
                return atom(node, self._names[name]) if name in self._names else node
            case Group([Lexeme("old"), *_]) if "old" not in self._scope.functions:
                return self.rewritten(items(node, "(old expression)", 2, 2)[1], is_old=True, hidden=hidden)
            case Group([Lexeme("forall" | "exists") as word, Group(pairs) as binders, body]):
                return group(node, word, binders, inner(body, {_bound_name(pair) for pair in pairs}))
            case Group([Lexeme("let") as word, Group(bindings) as listed, body]):
                pairs_read = [items(binding, "a (name expression) pair", 2, 2) for binding in bindings]
                values = [group(name, name, inner(value)) for name, value in pairs_read]
                return group(node, word, group(listed, *values), inner(body, set(map(_bound_name, bindings))))
            case Group([Lexeme("match") as word, matched, Group(cases) as listed]):
                cases_read = [items(case, "a (pattern body) case", 2, 2) for case in cases]
                bodies = [group(pattern, pattern, inner(body, self._captured(pattern))) for pattern, body in cases_read]
                return group(node, word, inner(matched), group(listed, *bodies))
            case Group([Lexeme("at") as word, Group() as application, *key]) if "at" not in self._scope.functions:
                return group(node, word, inner(application), *key)
            case Group([first, *operands]) if name_of(first) not in ("_", "as"):
                return group(node, first, *[inner(operand) for operand in operands])
        return node

    def _captured(self, pattern: Node) -> set[str]:
        """These are the variables that a pattern binds."""
        parts = pattern.items[1:] if isinstance(pattern, Group) else [pattern]
        names = {name for part in descendants(parts) if (name := name_of(part))}
        return names if isinstance(pattern, Group) else names - self._scope.functions.keys()


def _bound_name(pair: Node) -> str:
    return symbol(items(pair, "a pair that begins with a name", 2, 2)[0], "a variable's name")
