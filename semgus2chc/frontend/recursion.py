"""The definitions of a define-funs-rec, and an order for the ones that are only helpers."""

from __future__ import annotations

from graphlib import CycleError, TopologicalSorter

from semgus2chc.frontend.reader import Atom, Group, Node, brief, head, items, symbol


def definitions_of(command: Group) -> list[Group]:
    """Those of a define-fun-rec or a define-funs-rec, each in the shape of a define-fun."""
    if command.head != "define-funs-rec":
        items(command, f"({command.head} name ((parameter sort)…) sort body)", 5, 5)
        return [command]
    if len(command.items) > 3:
        raise command.items[2].error("expected one list around all the bodies: (define-funs-rec (signature…) (body…))")
    word, listed, bodies = items(command, "(define-funs-rec (signature…) (body…))", 3, 3)
    if head(listed):
        raise listed.error("expected a list around the signatures, even if there is only one: ((name (…) sort))")
    count = len(signatures := items(listed, "a list of signatures"))
    if head(bodies) and (head(bodies) in ("!", "match") or len(items(bodies, "bodies")) != count):
        raise bodies.error(f"expected a list around the bodies, even if there is only one; found {brief(bodies)} alone")
    expected = f"{count} {'body' if count == 1 else 'bodies'}, one for each signature"
    return [
        Group(own.source, own.at, [word, *items(own, "(name ((parameter sort)…) sort)", 3, 3), body])
        for own, body in zip(signatures, items(bodies, expected, count, count), strict=True)
    ]


def helpers_in_order(helpers: list[Group], advice: str) -> list[Group]:
    """Each after the ones that it applies. `advice` ends the message about one that applies itself."""
    named: dict[str, Group] = {}
    for own in helpers:
        if named.setdefault(symbol(own.items[1], "a name"), own) is not own:
            raise own.items[1].error(f"{brief(own.items[1])} is already declared; expected a new name")
    uses = {own: [named[name] for name in _free_in(own) if name in named] for own in helpers}
    try:
        return list(TopologicalSorter(uses).static_order())
    except CycleError as cycle:
        name = min(cycle.args[1], key=lambda own: own.at).items[1]
        raise name.error(f"{brief(name)} is recursive, and recursive helpers are not supported{advice}") from None


def _free_in(helper: Group) -> list[str]:
    _, _, binders, _, body = helper.items
    params = {head(pair) for pair in items(binders, "a list of (name sort) pairs")}
    return [name for name in free_symbols(body) if name not in params]


def free_symbols(node: Node) -> dict[str, None]:
    """The symbols in an expression that no `let` or quantifier of it binds, in order."""
    match node:
        case Atom(text, "symbol"):
            return {text: None}
        case Group([Atom("let" | "forall" | "exists" as word), Group(pairs), body]):
            bound = {head(pair) for pair in pairs}
            values = [pair.items[-1] for pair in pairs if word == "let" and isinstance(pair, Group) and pair.items]
            outside = [name for value in values for name in free_symbols(value)]
            return dict.fromkeys([*outside, *[name for name in free_symbols(body) if name not in bound]])
        case Group(parts):
            return {name: None for part in parts for name in free_symbols(part)}
    return {}
