"""This module turns a synth-fun or a sketch into the term types, relations and synth-fun of SemGuS."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import replace

from semgus2chc.frontend.productions import hiding, unwrapped
from semgus2chc.frontend.reader import Group, Node, brief, descendants, head, is_annotation, items, show, symbol
from semgus2chc.frontend.short.library import Construct
from semgus2chc.frontend.short.nodes import group, name_of
from semgus2chc.frontend.short.phrases import CHOOSE, Resolver
from semgus2chc.frontend.short.semantics import ExpandedType, Semantics, Spelling, blaming
from semgus2chc.frontend.short.sketches import Sketch, is_clause
from semgus2chc.frontend.short.templates import Context, Expander
from semgus2chc.frontend.source import suggestion
from semgus2chc.ir.expr import Fresh
from semgus2chc.ir.literals import some_literal
from semgus2chc.ir.sorts import Sort
from semgus2chc.limits import MOST_EXPANSION
from semgus2chc.record import record

_ROW = "(nonterminal type (production…))"


@record
class ShortFunction:
    """This is a term to find. `signature` is as the user wrote it, and `commands` are its expansion."""

    name: str
    signature: str
    sort: Sort
    context: Context
    type: ExpandedType
    spellings: Mapping[str, Spelling]
    commands: list[Node]
    is_sketch: bool


def read_function(command: Group, context: Context, names: Fresh, sets: Mapping[str, list[Node]]) -> ShortFunction:
    """`sets` has the productions that a word such as `characters` stands for in a default grammar."""
    _, _, params, result, *stated = items(command, "(synth-fun name ((variable sort)…) type grammar)", 4, 6)
    context = replace(context, state=_variables(params, context))
    sort = context.library.scope.sort(result)
    grammar = unwrapped(stated) if stated else [_default_grammar(command, context, sort, sets)]
    with nullcontext() if stated else blaming(command):
        return _function(command, grammar, context, names, is_sketch=False)


def read_sketch(sketch: Sketch, context: Context, names: Fresh) -> ShortFunction:
    """The program is the one production of a new start, and the local variables are bound in the state."""
    _, _, params, result, *_ = sketch.command.items
    program, scope = sketch.program, context.library.scope
    if is_clause(program) and head(program) not in context.library.constructs:
        raise program.error(f"expected the program after the clauses, found {brief(program)} at the end")
    parameters = _variables(params, context)
    state = _variables(group(params, *items(params, "parameters"), *sketch.locals), context)
    local_names = [name for name in state if name not in parameters]
    for name, local in zip(local_names, sketch.locals, strict=True):
        if some_literal(state[name], scope.datatypes) is None:
            raise local.error(f"a local variable starts at zero, which {state[name]} lacks; make it a parameter")
    start = group(program, Expander(context).fresh("Sketch"), result, group(program, program))
    context = replace(context, state=state, bound=frozenset(local_names))
    return _function(sketch.command, [group(program, start, *sketch.grammar)], context, names, is_sketch=True)


def _variables(binders: Node, context: Context) -> dict[str, Sort]:
    variables = dict(context.library.scope.binders(binders))
    for binder, sort in zip(items(binders, "variables"), variables.values(), strict=True):
        if sort.kind == "Term":
            raise binder.error("expected a variable that holds values, found a term type")
    return variables


def _function(command: Group, grammar: list[Node], context: Context, names: Fresh, *, is_sketch: bool) -> ShortFunction:
    _, name, params, result, *_ = command.items
    sort = context.library.scope.sort(result)
    context = _surveyed(grammar[-1], context)
    semantics = Semantics(context, names, naming_choices=is_sketch)
    kind = semantics.type(sort, result)
    expanded = _grammar(grammar, context, sort, semantics)
    commands = [*semantics.commands(command), group(command, "synth-fun", name, group(params), kind.name, *expanded)]
    signature = " ".join(map(show, (name, params, result)))
    text = symbol(name, "a name")
    return ShortFunction(text, signature, sort, context, kind, semantics.spellings, commands, is_sketch)


def _surveyed(grammar: Node, context: Context) -> Context:
    """This adds the variables that the grammar binds, and refuses at once what is known to be too large."""
    scope, state, expander = context.library.scope, dict(context.state), Expander(context)
    lists = [part for row in items(grammar, "a grammar", 1) if isinstance(row, Group) for part in row.items[2:]]
    productions = [production for listed in lists if isinstance(listed, Group) for production in listed.items]
    costs: dict[Construct, int] = {}
    for node in descendants(productions):
        for construct in _applied(node, context):
            for param, operand in zip(construct.params, items(node, "a production")[1:], strict=False):
                if param.binds:
                    state.setdefault(symbol(operand, "a name for a variable"), scope.value_sort(param.pattern))
            if cost := construct.attributes.get(":cost"):
                costs[construct] = expander.integer(cost, expander.environment(node, {}))
    if sum(costs.values()) > MOST_EXPANSION:
        scope.spend(sum(costs.values()), grammar)
    return replace(context, state=state, bound={*context.bound, *(state.keys() - context.state.keys())})


def _applied(node: Node, context: Context) -> list[Construct]:
    """For each name that the node may apply, this gives the latest construct for which it has enough operands."""
    if not isinstance(node, Group) or not node.items:
        return []
    first, *operands = node.items
    names = [name_of(name) for name in items(first, "a choice")[1:]] if head(first) == CHOOSE else [node.head]
    applied = []
    for name in names:
        namesakes = context.library.constructs.get(name or "", ())
        applied += [construct for construct in namesakes if len(construct.params) <= len(operands)][:1]
    return applied


def _grammar(grammar: list[Node], context: Context, sort: Sort, semantics: Semantics) -> list[Node]:
    """This gives the list of nonterminals, which `grammar` may lack, and the productions."""
    scope = context.library.scope
    nonterminals = _nonterminals(grammar[0], context)
    if next(iter(nonterminals.values())) != sort:
        raise grammar[0].error(f"expected the first nonterminal to be of the function's type {sort}")
    resolver = Resolver(context, nonterminals)
    rows = []
    for row in items(grammar[-1], "a grammar", 1):
        left, stated, listed = items(row, _ROW, 3, 3)
        if (name := symbol(left, "a nonterminal")) not in nonterminals:
            raise left.error(f"expected a declared nonterminal, found {brief(left)}{suggestion(name, nonterminals)}")
        if scope.sort(stated) != nonterminals[name]:
            raise stated.error(f"expected {nonterminals[name]}, as declared for {brief(left)}")
        kind = semantics.type(nonterminals[name], stated)
        written = [_annotation(node, context) for node in items(listed, "a list of productions")]
        phrases = [(resolver.phrase(node, nonterminals[name]), attributes) for node, attributes in written]
        productions = [
            group(production, "!", production, *attributes) if attributes else production
            for phrase, attributes in phrases
            for production in semantics.productions(phrase)
        ]
        rows.append(group(row, left, kind.name, group(listed, *productions)))
    declared = [
        group(items(row, _ROW)[0], name, semantics.type(nonterminal_sort, row).name)
        for row, (name, nonterminal_sort) in zip(items(grammar[0], "a grammar"), nonterminals.items(), strict=True)
    ]
    for hole, hole_sort, productions in semantics.choices.values():
        kind = semantics.type(hole_sort, hole)
        declared.append(group(hole, hole, kind.name))
        rows.append(group(hole, hole, kind.name, group(hole, *productions)))
    return [group(grammar[0], *declared), group(grammar[-1], *rows)]


def _annotation(node: Node, context: Context) -> tuple[Node, list[Node]]:
    """This takes `(! production :weight 2)` apart. A library may have a construct `!`, and one named like a keyword."""
    attributes: list[Node] = []
    while isinstance(node, Group) and is_annotation(node) and name_of(node.items[2]) not in context.library.constructs:
        attributes = [*node.items[2:], *attributes]
        node = node.items[1]
    return node, attributes


def _nonterminals(listed: Node, context: Context) -> dict[str, Sort]:
    nonterminals: dict[str, Sort] = {}
    for row in items(listed, "a grammar", 1):
        name, sort, *_ = items(row, _ROW, 2, 3)
        if (text := symbol(name, "a nonterminal")) in nonterminals or text in context.state:
            raise name.error(f"{brief(name)} is already declared; expected a new name")
        nonterminals[text] = context.library.scope.sort(sort)
        if any(not construct.params for construct in context.library.constructs.get(text, ())):
            context.library.scope.warnings.append(hiding(name, "a construct"))
    return nonterminals


def _default_grammar(command: Group, context: Context, sort: Sort, sets: Mapping[str, list[Node]]) -> Node:
    for pattern, grammar in context.library.grammars:
        if context.library.fit(pattern, sort, {}) is not None:
            rows = []
            for row in items(grammar, "a grammar", 1):
                name, stated, listed = items(row, _ROW, 3, 3)
                productions = []
                for production in items(listed, "productions"):
                    productions += sets.get(name_of(production) or "", [production])
                rows.append(group(row, name, stated, group(listed, *productions)))
            return group(grammar, *rows)
    raise command.error(f"expected a grammar: the libraries in use have no default one for {sort}")
