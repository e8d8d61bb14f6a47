"""A synth-fun of the short form, as the term types, relations and synth-fun of SemGuS."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import replace

from semgus2chc.frontend.productions import hiding, unwrapped
from semgus2chc.frontend.reader import Group, Node, brief, descendants, head, items, show, symbol
from semgus2chc.frontend.short.nodes import group, name_of
from semgus2chc.frontend.short.phrases import Resolver
from semgus2chc.frontend.short.semantics import Semantics, Spelling, Type, blaming
from semgus2chc.frontend.short.templates import Context, Expander
from semgus2chc.frontend.source import suggestion
from semgus2chc.ir.expr import Fresh
from semgus2chc.ir.sorts import Sort
from semgus2chc.limits import MOST_EXPANSION
from semgus2chc.record import record


@record
class Function:
    """`signature` is as the user wrote it, and `commands` are its expansion."""

    name: str
    signature: str
    sort: Sort
    context: Context
    type: Type
    spellings: Mapping[str, Spelling]
    commands: list[Node]


def read_function(command: Group, context: Context, names: Fresh, sets: Mapping[str, list[Node]]) -> Function:
    """`sets` has the productions that a word such as `characters` stands for in a default grammar."""
    _, name, params, result, *grammar = items(command, "(synth-fun name ((variable sort)…) type grammar)", 4, 6)
    scope = context.library.scope
    context = replace(context, state=dict(scope.binders(params)))
    if any(own.kind == "Term" for own in context.state.values()):
        raise params.error("expected variables that hold values, found a term type")
    sort = scope.sort(result)
    listed = unwrapped(grammar) if grammar else [_default_grammar(command, context, sort, sets)]
    with nullcontext() if grammar else blaming(command):
        context = _surveyed(listed[-1], context)
        semantics = Semantics(context, names)
        own = semantics.type(sort, result)
        expanded = _grammar(listed, context, sort, semantics)
    commands = [*semantics.commands(command), group(command, "synth-fun", name, group(params), own.name, *expanded)]
    signature = " ".join(map(show, (name, params, result)))
    return Function(symbol(name, "a name"), signature, sort, context, own, semantics.spellings, commands)


def _surveyed(grammar: Node, context: Context) -> Context:
    """`context` with the variables that the grammar binds. What is known to be too large is refused at once."""
    scope, state, expander, costs = context.library.scope, dict(context.state), Expander(context), {}
    listed = [own for row in items(grammar, "a grammar", 1) if isinstance(row, Group) for own in row.items[2:]]
    for node in descendants([production for own in listed if isinstance(own, Group) for production in own.items]):
        for construct in context.library.constructs.get(head(node) or "", ()):
            operands = items(node, "a production")[1:]
            if len(operands) >= len(construct.params):
                for param, operand in zip(construct.params, operands, strict=False):
                    if param.binds:
                        state.setdefault(symbol(operand, "a name for a variable"), scope.value_sort(param.pattern))
                if cost := construct.attributes.get(":cost"):
                    costs[construct] = expander.integer(cost, expander.environment(node, {}))
                break
    if sum(costs.values()) > MOST_EXPANSION:
        scope.spend(sum(costs.values()), grammar)
    return replace(context, state=state, bound=state.keys() - context.state.keys())


def _grammar(grammar: list[Node], context: Context, sort: Sort, semantics: Semantics) -> list[Node]:
    """The list of nonterminals, which `grammar` may lack, and the productions."""
    scope = context.library.scope
    nonterminals = _nonterminals(grammar[0], context)
    if next(iter(nonterminals.values())) != sort:
        raise grammar[0].error(f"expected the first nonterminal to be of the function's type {sort}")
    resolver = Resolver(context, nonterminals)
    rows = []
    for row in items(grammar[-1], "a grammar", 1):
        left, stated, listed = items(row, "(nonterminal type (production…))", 3, 3)
        if (text := symbol(left, "a nonterminal")) not in nonterminals:
            raise left.error(f"expected a declared nonterminal, found {brief(left)}{suggestion(text, nonterminals)}")
        if scope.sort(stated) != nonterminals[text]:
            raise stated.error(f"expected {nonterminals[text]}, as declared for {brief(left)}")
        kind = semantics.type(nonterminals[text], stated)
        phrases = [resolver.phrase(node, nonterminals[text]) for node in items(listed, "a list of productions")]
        productions = [production for phrase in phrases for production in semantics.productions(phrase)]
        rows.append(group(row, left, kind.name, group(listed, *productions)))
    declared = [group(grammar[0], text, semantics.type(of, grammar[0]).name) for text, of in nonterminals.items()]
    return [group(grammar[0], *declared), group(grammar[-1], *rows)]


def _nonterminals(listed: Node, context: Context) -> dict[str, Sort]:
    found: dict[str, Sort] = {}
    for row in items(listed, "a grammar", 1):
        name, sort, *_ = items(row, "(nonterminal type (production…))", 2, 3)
        if (text := symbol(name, "a nonterminal")) in found or text in context.state:
            raise name.error(f"{brief(name)} is already declared; expected a new name")
        found[text] = context.library.scope.sort(sort)
        if any(not own.params for own in context.library.constructs.get(text, ())):
            context.library.scope.warnings.append(hiding(name, "a construct"))
    return found


def _default_grammar(command: Group, context: Context, sort: Sort, sets: Mapping[str, list[Node]]) -> Node:
    for pattern, grammar in context.library.grammars:
        if context.library.fit(pattern, sort, {}) is not None:
            rows = []
            for row in items(grammar, "a grammar", 1):
                name, stated, listed = items(row, "(nonterminal type (production…))", 3, 3)
                parts = [sets.get(name_of(own) or "", [own]) for own in items(listed, "productions")]
                rows.append(group(row, name, stated, group(listed, *[own for part in parts for own in part])))
            return group(grammar, *rows)
    raise command.error(f"expected a grammar: the libraries in use have no default one for {sort}")
