"""This module gives a document its weights, from what the readers have noted. See docs/weights.md.

Until then the weight symbols are free variables of the constraints, and the grammar has no regard to annotations.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import product

from semgus2chc.frontend.document import Document
from semgus2chc.frontend.objectives import read_values, values_text
from semgus2chc.frontend.reader import (
    Group,
    Lexeme,
    Node,
    brief,
    descendants,
    is_annotation,
    items,
    read,
    symbol,
    unannotated,
)
from semgus2chc.frontend.readings import weighing
from semgus2chc.frontend.scope import Scope
from semgus2chc.frontend.source import source_of, suggestion
from semgus2chc.ir.budgets import only_better, restricted, separated
from semgus2chc.ir.expr import TRUE, Expr, free_variables
from semgus2chc.ir.problem import Problem, Production, Slot
from semgus2chc.ir.weights import Weight, Weighted, WeightTable, total, unweighted, with_size


def declare_weight(scope: Scope, command: Group) -> None:
    _, name, *attributes = items(command, "(declare-weight name [:default number])", 2)
    kind, default = symbol(name, "the name of a kind of weight"), 0
    for keyword, value in _attributes(attributes):
        if keyword.text == ":default":
            default = _number(keyword, value)
        else:
            scope.warnings.append(keyword.warning(f"{brief(keyword)} is ignored; a weight has only a `:default`"))
    if kind != "weight" and scope.weights.defaults.get(kind, default) != default:
        raise name.error(f"{brief(name)} is already declared, with another default")
    scope.weights.defaults[kind] = default


def _attributes(nodes: list[Node]) -> Iterator[tuple[Lexeme, Node | None]]:
    for keyword, following in zip(nodes, [*nodes[1:], None], strict=False):
        if _is_keyword(keyword) and isinstance(keyword, Lexeme):
            yield keyword, None if _is_keyword(following) else following


def _is_keyword(node: Node | None) -> bool:
    return isinstance(node, Lexeme) and node.kind == "keyword"


def _number(keyword: Lexeme, value: Node | None) -> int:
    if not (isinstance(value, Lexeme) and value.kind == "numeral" and int(value.text) >= 0):
        found = f", found {brief(value)}" if value else ""
        raise (value or keyword).error(f"expected a whole number, 0 or more, after {brief(keyword)}{found}")
    return int(value.text)


def with_weights(document: Document) -> Document:
    """This takes the weight symbols and the objectives' definitions out of the constraints. It raises `InputError`."""
    problem, notes = document.problem, document.scope.weights
    _check_symbols(document)
    objectives, variables, is_lexicographic = notes.objectives or ((), (), False)
    constraints, conditions, definitions = list[Expr](), list[Expr](), dict[Expr, Expr]()
    for constraint in problem.constraints:
        if defined := [variable for variable in free_variables(constraint) if variable in variables]:
            definitions[defined[0]] = constraint
            continue
        on_weights, rest = separated(constraint, notes.symbols)
        is_mixed = any(variable in notes.symbols for variable in free_variables(rest))
        conditions += [*on_weights, rest] if is_mixed else on_weights
        constraints.append(TRUE if is_mixed else rest)  # Each constraint keeps its number.
    weigher = _Weigher(document.scope, notes.kinds)
    weighted = Weighted(
        replace(problem, constraints=tuple(constraints)),
        weigher.kinds,
        tuple(weigher.table(problem, target) for target in range(len(problem.targets))),
        tuple(conditions),
        tuple(objective._replace(definition=definitions.get(objective.value, TRUE)) for objective in objectives),
        is_lexicographic,
    )
    return replace(
        document,
        problem=restricted(weighted),
        notation=weighing(document.notation, weighted),
        weighted=weighted,
        warnings=tuple(dict.fromkeys((*document.warnings, *weigher.warnings))),
        stated=document.stated and with_weights(document.stated),
        widened=partial(_widened, document.widened) if document.widened else None,
    )


def _widened(widen: Callable[[list[Node]], Document], response: list[Node]) -> Document:
    return with_weights(widen(response))


def improving(document: Document, values: str) -> Document:
    """This gives the document whose solutions are those that are strictly better than `values`, as in `2` or `(2 5)`.

    Where the file has no objective, the one value is a size. It raises `InputError`.
    """
    source = source_of("--better-than", values.replace(",", " "))
    weighted = document.weighted or unweighted(document.problem)
    if not weighted.objectives:
        if grammar := document.searched_grammar:
            message = f"a size could only be bounded in {grammar}, and `check` accepts other bodies too"
            raise source.error(0, f"{message}; list the productions of each synth-fun")
        weighted = with_size(weighted, _synth_funs(document))
    nodes = read(source)
    is_list = len(nodes) == 1 and isinstance(nodes[0], Group) and nodes[0].head is None
    numbers = read_values(weighted, nodes[0] if is_list else Group(source, 0, nodes))
    better = replace(only_better(weighted, numbers), objectives=document.objectives)
    widen = document.widened
    return replace(
        document,
        problem=restricted(better),
        notation=weighing(document.notation, better),
        weighted=better,
        better_than=values_text(numbers),
        stated=document.stated and improving(document.stated, values),
        widened=partial(_widened_improving, widen, values) if widen else None,
    )


def _widened_improving(widen: Callable[[list[Node]], Document], values: str, response: list[Node]) -> Document:
    return improving(widen(response), values)


def _synth_funs(document: Document) -> dict[str, str]:
    """This gives the start of each. A literal term in a constraint is a target too, but no part of an answer."""
    declared = {*document.scope.functions, *document.scope.variables}
    return {target.name: target.start for target in document.problem.targets if target.name in declared}


def _check_symbols(document: Document) -> None:
    problem, notes, starts = document.problem, document.scope.weights, _synth_funs(document)
    for node in notes.symbols.values():
        function = node.items[2]
        if (name := symbol(function, "a name")) not in starts:
            raise function.error(f"expected a synth-fun's name, found {brief(function)}{suggestion(name, starts)}")
        if starts[name] not in notes.alternatives:
            raise function.error(f"{brief(function)} has no grammar, so it has no productions to weigh; give it one")
    places = document.scope.places
    for rule in problem.rules:
        if symbols := [variable for variable in rule.variables if variable in notes.symbols]:
            place = places.rules[rule].node if rule in places.rules else places.productions.get(rule.constructor)
            message = "a weight may stand in constraints and objectives, but not in a production or a rule"
            raise (place or notes.symbols[symbols[0]]).error(message)


class _Weigher:
    """It works out the weights of productions, of these kinds, from the alternatives as they were written."""

    def __init__(self, scope: Scope, kinds: tuple[str, ...]) -> None:
        self._scope, self._notes, self.kinds = scope, scope.weights, kinds
        self._zero = (0,) * len(kinds)
        self._rows: dict[str, dict[Production | Slot, set[Weight]]] = {}
        self._written: dict[Node, Weight] = {}
        self.warnings: list[str] = []

    def table(self, problem: Problem, target: int) -> WeightTable:
        """A production of SyGuS that applies an earlier function has that one's start as a child, which is left out."""
        start = problem.targets[target].start
        is_sygus = not self._scope.term_types
        foreign = {other.start for other in problem.targets if is_sygus} - {start}
        table: dict[str, dict[Production, tuple[Weight, ...]]] = {}
        pending = [start]
        for name in pending:
            if name not in table and name not in foreign:
                productions = problem.grammar[name].productions
                is_written = name in self._notes.alternatives  # A default grammar is not, nor a literal term's.
                row = self._row(name) if is_written else {production: {self._zero} for production in productions}
                table[name] = {production: tuple(sorted(row[production])) for production in productions}
                pending += [child for production in productions for child in production.nonterminals]
        return table

    def _row(self, name: str) -> dict[Production | Slot, set[Weight]]:
        if name not in self._rows:
            row = self._rows[name] = {}
            for source, chain_weight in self._chains(name):
                for node, made, _, value_nonterminals in self._notes.alternatives.get(source, ()):
                    weight = total([chain_weight, self._weight(node)])
                    for item in made:
                        slots = item.slots if isinstance(item, Production) else ()
                        of_values = [self._row(values)[slots[at]] for at, values in value_nonterminals]
                        row.setdefault(item, set()).update(map(total, product([weight], *of_values)))
        return self._rows[name]

    def _chains(self, name: str) -> list[tuple[str, Weight]]:
        """This gives each nonterminal that chain productions lead to, with each weight that they can add up to."""
        reached = [(name, self._zero)]
        passed: dict[tuple[str, Weight], set[str]] = {reached[0]: {name}}
        for source, weight in reached:
            for node, _, chain, _ in self._notes.alternatives.get(source, ()):
                if node and chain and (step := (chain, total([weight, self._weight(node)]))) not in passed:
                    if chain in passed[source, weight]:
                        raise node.error(
                            "this production closes a cycle of nonterminals that has a weight, so a term would have"
                            " endlessly many weights; expected the weight 0 on each production of the cycle"
                        )
                    self._scope.spend(1, node)
                    passed[step] = {*passed[source, weight], chain}
                    reached.append(step)
        return reached

    def _weight(self, node: Node | None) -> Weight:
        if node is None:
            return self._zero
        if node not in self._written:
            numbers = {**self._notes.defaults, **self._annotated(node)}
            self._written[node] = tuple(numbers[kind] for kind in self.kinds)
            for inner in descendants([unannotated(node)]):
                if is_annotation(inner) and self._annotated(inner):
                    self.warnings.append(inner.warning("this weight is ignored: only a whole production has one"))
        return self._written[node]

    def _annotated(self, node: Node) -> dict[str, int]:
        """This gives the weights that the annotations around a term state."""
        numbers: dict[str, int] = {}
        while isinstance(node, Group) and is_annotation(node):
            for keyword, value in _attributes(node.items[2:]):
                if (kind := keyword.text.removeprefix(":")) in numbers:
                    raise keyword.error(f"{brief(keyword)} is given twice; expected one weight of each kind")
                if kind in self._notes.defaults:
                    numbers[kind] = _number(keyword, value)
                elif isinstance(value, Lexeme) and value.kind == "numeral":
                    hint = suggestion(kind, self._notes.defaults) or f"; declare it, with (declare-weight {kind})"
                    raise keyword.error(f"expected a kind of weight, found {brief(keyword)}{hint}")
            node = node.items[1]
        return numbers
