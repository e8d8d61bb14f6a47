"""The definitions of a define-funs-rec, and an order for the ones that are only helpers."""

from __future__ import annotations

from collections.abc import Iterator

from semgus2chc.frontend.reader import Group, Lexeme, Node, brief, head, items, symbol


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
        Group(signature.source, signature.at, [word, *items(signature, "(name ((parameter sort)…) sort)", 3, 3), body])
        for signature, body in zip(signatures, items(bodies, expected, count, count), strict=True)
    ]


def helpers_in_order(helpers: list[Group]) -> Iterator[tuple[list[Group], bool]]:
    """This gives the groups that apply each other, each after those that it applies, and whether it is recursive."""
    named: dict[str, Group] = {}
    for helper in helpers:
        if named.setdefault(symbol(helper.items[1], "a name"), helper) is not helper:
            raise helper.items[1].error(f"{brief(helper.items[1])} is already declared; expected a new name")
    uses = {helper: [named[name] for name in _free_in(helper) if name in named] for helper in helpers}
    reached = {helper: _reached(helper, uses) for helper in helpers}
    done: set[Group] = set()
    # A helper reaches more than any that it applies, unless that one reaches it in turn.
    for helper in sorted(helpers, key=lambda helper: len(reached[helper] | {helper})):
        if helper not in done:
            cycle = [other for other in helpers if other in reached[helper] and helper in reached[other]]
            done.update(cycle)
            yield cycle or [helper], bool(cycle)


def _reached(helper: Group, uses: dict[Group, list[Group]]) -> set[Group]:
    reached, pending = set(), list(uses[helper])
    while pending:
        if (used := pending.pop()) not in reached:
            reached.add(used)
            pending += uses[used]
    return reached


def _free_in(helper: Group) -> list[str]:
    _, _, binders, _, body = helper.items
    params = {head(pair) for pair in items(binders, "a list of (name sort) pairs")}
    return [name for name in free_symbols(body) if name not in params]


def free_symbols(node: Node) -> dict[str, None]:
    """The symbols in an expression that no `let` or quantifier of it binds, in order."""
    match node:
        case Lexeme(text, "symbol"):
            return {text: None}
        case Group([Lexeme("let" | "forall" | "exists" as word), Group(pairs), body]):
            bound = {head(pair) for pair in pairs}
            values = [pair.items[-1] for pair in pairs if word == "let" and isinstance(pair, Group) and pair.items]
            outside = [name for value in values for name in free_symbols(value)]
            return dict.fromkeys([*outside, *[name for name in free_symbols(body) if name not in bound]])
        case Group(parts):
            return {name: None for part in parts for name in free_symbols(part)}
    return {}
