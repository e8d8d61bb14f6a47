"""What Z3, Golem and Eldarica print: a verdict, and perhaps a model or a derivation."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass, field

from semgus2chc.frontend.reader import Group, Lexeme, Node, head, items, read, show, symbol
from semgus2chc.frontend.source import Source
from semgus2chc.record import record
from semgus_runtime.core.solvers.session import Answer

_VERDICT = re.compile(r"^[ \t]*(sat|unsat|unknown|timeout)[ \t]*$", re.MULTILINE)
_NUMBERED = re.compile(r"^[ \t]*([0-9]{1,9}):(.*?)(?:->([0-9, \t]*))?$", re.MULTILINE)
_MOST_NODES = 2_000_000
"""A proof's `let`s share nodes, so a short text can stand for an exponentially large one."""


@dataclass(eq=False)
class Step:
    """A step has a ground fact and the steps that it was derived from. The root has no predicate."""

    predicate: str | None
    args: list[Node]
    premises: list[Step] = field(default_factory=list)


@record
class SolverAnswer:
    """`model` has the definition of each predicate that the solver gave one for."""

    verdict: Answer
    model: dict[str, str] | None = None
    derivation: Step | None = None


def parse_answer(source: Source, predicates: Collection[str]) -> SolverAnswer:
    """This raises `InputError` if there is no verdict, or what goes with it is not well formed."""
    verdicts = list(_VERDICT.finditer(source.text))
    if not verdicts:
        start = len(source.text) - len(source.text.lstrip())
        raise source.error(start, "expected a solver's answer, with a line that says sat, unsat or unknown")
    first = verdicts[0]
    if other := next((verdict for verdict in verdicts if verdict[1] != first[1]), None):
        raise source.error(other.start(1), f"expected one verdict, but `{first[1]}` came before this one")
    # Z3 skips a command that it cannot read and goes on, so its verdict is then about another file.
    if (error := source.text.find("(error", 0, first.start())) >= 0:
        raise source.error(error, "the solver reported an error before its verdict")
    if first[1] == "sat":
        defined = "(define-fun" in source.text
        return SolverAnswer(Answer.SAT, model=read_model(_from(source, first.end()), predicates) if defined else None)
    if first[1] == "unsat":
        derivation = _proof(source, predicates) if "(asserted" in source.text else _numbered(source, predicates)
        return SolverAnswer(Answer.UNSAT, derivation=derivation)
    return SolverAnswer(Answer.UNKNOWN)


def _from(source: Source, start: int) -> Source:
    """This keeps the text from `start` on, with its positions unchanged."""
    return Source(source.name, re.sub(r"[^\n]", " ", source.text[:start]) + source.text[start:])


def passable(node: Node) -> str:
    """Z3 splits the text returned into the same tokens as we did, so it cannot smuggle in a command."""
    nodes = [node]
    for inner in nodes:
        if len(nodes) > _MOST_NODES:
            raise node.error(f"this is larger than the limit of {_MOST_NODES:,} nodes")
        if isinstance(inner, Group):
            nodes += inner.items
        elif isinstance(inner, Lexeme) and ("\0" in inner.text or (inner.kind != "string" and "\\" in inner.text)):
            raise inner.error("expected a symbol without a backslash")
        elif (
            isinstance(inner, Lexeme) and inner.text == ":named"
        ):  # It would define a symbol for the text that follows.
            raise inner.error("expected a formula without `:named`")
    return show(node)


def read_model(source: Source, predicates: Collection[str]) -> dict[str, str]:
    """Definitions of anything but a predicate, such as Z3's choice for a division by zero, are left out."""
    model = {}
    for block in read(source):
        for node in block.items if isinstance(block, Group) and block.head in (None, "model") else [block]:
            if head(node) == "define-fun":
                name = symbol(items(node, "(define-fun name (parameter…) Bool body)", 5, 5)[1], "a predicate")
                if name in predicates:
                    model[name] = passable(node)
    return model


def _fact(node: Node, predicates: Collection[str]) -> Step | None:
    if isinstance(node, Group):
        return Step(node.head, node.items[1:]) if node.head in predicates else None
    return Step(node.text, []) if isinstance(node, Lexeme) and node.text in predicates else None


def _numbered(source: Source, predicates: Collection[str]) -> Step | None:
    """This reads lines like `3: (P 5 0) -> 2, 1`, in any order, as Golem and Eldarica print them."""
    lines = {int(line[1]): line for line in _NUMBERED.finditer(source.text)}
    steps: dict[int, Step] = {}
    root = None
    for number, line in lines.items():
        if line[2].strip().lower() == "false":
            root = steps[number] = Step(None, [])
        elif len(nodes := read(Source(source.name, line[2]))) == 1 and (fact := _fact(nodes[0], predicates)):
            steps[number] = fact
    for number, step in steps.items():
        step.premises = [
            steps[premise] for premise in map(int, re.findall("[0-9]{1,9}", lines[number][3] or "")) if premise in steps
        ]
    return root


def _proof(source: Source, predicates: Collection[str]) -> Step:
    """This reads Z3's `hyper-res` steps. Those that conclude a predicate of Z3's making are passed through."""
    done: dict[Node, list[Step]] = {}

    def conclusions(node: Node) -> list[Step]:
        if not isinstance(node, Group) or not node.items or node.head == "forall":
            return []
        if node not in done:
            first = node.items[0]
            resolves = isinstance(first, Group) and first.head == "_" and "hyper-res" in map(_text, first.items)
            premises = node.items[2:] if resolves else node.items  # The rule comes first, and may itself be a fact.
            below = list(dict.fromkeys([step for item in premises for step in conclusions(item)]))
            step = _fact(node.items[-1], predicates) if resolves or node.head == "asserted" else None
            if step:
                step.premises = below
            done[node] = [step] if step else below
        return done[node]

    return Step(None, [], [step for node in read(source) for step in conclusions(_without_lets(node, {}))])


def _text(node: Node) -> str | None:
    return node.text if isinstance(node, Lexeme) else None


def _without_lets(node: Node, names: dict[str, Node]) -> Node:
    """The result is a DAG.

    The rules, under their quantifiers, are not entered; outside them Z3 binds each name once.
    """
    if isinstance(node, Lexeme):
        return names.get(node.text, node)
    assert isinstance(node, Group)
    if node.head == "let":
        _, bindings, body = items(node, "(let (binding…) body)", 3, 3)
        pairs = [items(pair, "a binding", 2, 2) for pair in items(bindings, "bindings")]
        names.update({symbol(name, "a name"): _without_lets(value, names) for name, value in pairs})
        return _without_lets(body, names)
    if node.head == "forall":
        return node
    return Group(node.source, node.at, [_without_lets(item, names) for item in node.items])
