"""The term types, constructors and rules of one synth-fun: only those that its grammar uses.

A construct gives one constructor for each choice of its sorts, variables and constants:
`(:= x E)` becomes `($=_x E)`, and `(+ E 1)` becomes `($+ E $1)`.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

from semgus2chc.frontend.reader import Group, Node, brief, items
from semgus2chc.frontend.short.library import BARE, Construct
from semgus2chc.frontend.short.nodes import atom, existential, group, name_of, numeral, spelled
from semgus2chc.frontend.short.phrases import Phrase
from semgus2chc.frontend.short.templates import Context, Declared, Expander, Meaning, Runnable
from semgus2chc.frontend.source import InputError
from semgus2chc.ir.expr import Expr, Fresh, Lit, Var
from semgus2chc.ir.smtlib import scalar
from semgus2chc.ir.sorts import STRING, Sort

Fixed = str | Expr | None
"""The variable or the constant that is part of a constructor, or None for an argument that stays a child."""

_COST_OF_CHOICE = 10
"""The steps of expansion that each further production of a `(Variable S)` counts for."""


class Hole(NamedTuple):
    """Where an argument is printed. One whose level is lower than `level` gets parentheses."""

    position: int
    level: float = -math.inf


class Spelling(NamedTuple):
    """How a constructor is written in the user's notation, and how it is pretty-printed."""

    construct: Construct
    fixed: tuple[Fixed, ...]
    level: float
    pieces: list[str | Hole]


@dataclass
class Type:
    """A term type of the expansion, with its one relation."""

    name: str
    relation: str
    term: str
    inputs: list[Declared]
    outputs: list[Declared]
    has_one_value: bool
    """Whether its output is one value, as opposed to a tuple that may happen to have one component."""
    env: dict[str, Meaning]
    constructors: list[Node] = field(default_factory=list)
    cases: list[Node] = field(default_factory=list)

    def runnable(self, term: Node) -> Runnable:
        return Runnable(term, self.relation, len(self.inputs) + len(self.outputs))


@contextmanager
def blaming(use: Node) -> Iterator[None]:
    """Puts the user's own line before an error in a template."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{use.error(f'cannot expand {brief(use)}')}\n{error}") from None


class Semantics:
    def __init__(self, context: Context, names: Fresh) -> None:
        self._context, self._names = context, names
        self._library, self._scope = context.library, context.library.scope
        self._types: dict[Sort, Type] = {}
        self._constructors: dict[object, str] = {}
        self.spellings: dict[str, Spelling] = {}

    def type(self, sort: Sort, where: Node) -> Type:
        if sort not in self._types:
            self._types[sort] = self._new_type(sort, where)
        return self._types[sort]

    def productions(self, phrase: Phrase) -> list[Node]:
        """There are several where `(Variable S)` leaves a choice."""
        if phrase.construct is None:
            return [phrase.node]
        choices: list[Sequence[Node | str | Expr]] = []
        for arg in phrase.args:
            if isinstance(arg, Phrase):
                choices.append(self.productions(arg))
            elif isinstance(arg, Sort):
                choices.append([group(phrase.node, "Constant", spelled(phrase.node, arg, self._scope))])
            else:
                choices.append(arg if isinstance(arg, list) else [arg])
        self._scope.spend(_COST_OF_CHOICE * max(0, math.prod(map(len, choices)) - 1), phrase.node)
        found: list[Node] = []
        for chosen in product(*choices):
            fixed = tuple([own if isinstance(own, str | Expr) else None for own in chosen])
            key = (phrase.construct, phrase.bindings, fixed)
            if key not in self._constructors:
                self._constructors[key] = self._new_constructor(phrase, phrase.construct, fixed)
            found.append(group(phrase.node, self._constructors[key], *[own for own in chosen if isinstance(own, Node)]))
        return found

    def commands(self, where: Node) -> list[Node]:
        """The declare-term-types and the define-funs-rec."""
        heads, lists, signatures, bodies = [], [], [], []
        for own in self._types.values():
            heads.append(group(where, own.name, numeral(where, 0)))
            lists.append(group(where, *own.constructors))
            params = Expander(self._context).binders(where, own.inputs + own.outputs)
            signatures.append(
                group(where, own.relation, group(where, group(where, own.term, own.name), *params), "Bool")
            )
            inputs, outputs = (group(where, *[param.name for param in side]) for side in (own.inputs, own.outputs))
            matched = group(where, "match", own.term, group(where, *own.cases))
            bodies.append(group(where, "!", matched, ":input", inputs, ":output", outputs))
        return [
            group(where, "declare-term-types", group(where, *heads), group(where, *lists)),
            group(where, "define-funs-rec", group(where, *signatures), group(where, *bodies)),
        ]

    def _new_type(self, sort: Sort, where: Node) -> Type:
        for declared in self._library.term_types:
            if (bindings := self._library.fit(declared.pattern, sort, {})) is not None:
                break
        else:
            raise where.error(f"the libraries in use have no terms of type {sort}")
        expander = Expander(self._context)
        env = expander.environment(where, bindings)
        with blaming(where):
            inputs, outputs = expander.declare(declared.inputs, env), expander.declare(declared.outputs, env)
        listed = [name_of(items(pair, "a pair")[0]) or "" for pair in items(declared.outputs, "a list")]
        has_one_value = len(listed) == 1 and isinstance(env[listed[0]], Node)
        name = self._names.name(sort.name if sort.kind == "Term" else f"{re.sub(r'[^A-Za-z0-9]', '', str(sort))}Expr")
        return Type(name, self._names.name(f"{name}.Sem"), expander.fresh("term"), inputs, outputs, has_one_value, env)

    def _new_constructor(self, phrase: Phrase, construct: Construct, fixed: tuple[Fixed, ...]) -> str:
        where, own = phrase.node, self.type(phrase.sort, phrase.node)
        words = [construct.name] * (construct.name != BARE)
        words += [scalar(part) if isinstance(part, Lit) else part for part in fixed if isinstance(part, str | Lit)]
        name = self._names.name(
            "$" + re.sub(r"[^\w~!@%^&*+=<>.?/-]", "", "_".join(words or ["const"]), flags=re.ASCII)[:40]
        )
        expander = Expander(self._context, {own.term, *[param.name for param in own.inputs + own.outputs]})
        env = {
            **own.env,
            **expander.environment(where, dict(phrase.bindings)),
            "self": own.runnable(atom(where, own.term)),
        }
        children: dict[str, Node] = {}
        types: dict[str, Type] = {}
        for param, arg, part in zip(construct.params, phrase.args, fixed, strict=True):
            if part is not None:
                env[param.name] = part if isinstance(part, str) else spelled(where, part, self._scope)
                continue
            child = atom(where, expander.fresh(param.name))
            if isinstance(arg, Phrase):
                types[param.name] = self.type(arg.sort, arg.node)
                env[param.name] = types[param.name].runnable(child)
                children[child.text] = atom(where, types[param.name].name)
            else:
                assert isinstance(arg, Sort)
                env[param.name], expander.unknowns[child.text] = child, Var(child.text, arg)
                children[child.text] = spelled(where, arg, self._scope)
        with blaming(where):
            if construct.is_operator:
                rules = [_operator_rule(expander, construct.bodies[0], env, own, types)]
            else:
                rules = [expander.one(body, env) for body in construct.bodies]
            level = construct.attributes.get(":level")
            pieces = _pieces(expander, construct, env)
            self.spellings[name] = Spelling(
                construct, fixed, expander.integer(level, env) if level else math.inf, pieces
            )
        own.constructors.append(group(where, name, *children.values()))
        own.cases.append(group(where, group(where, name, *children), *rules))
        return name


def _operator_rule(expander: Expander, body: Node, env: dict[str, Meaning], own: Type, types: dict[str, Type]) -> Node:
    """Runs each child on the operator's own inputs. In `body`, a child's name is its value."""
    sorts = [param.sort for param in own.inputs]
    if not all(kind.has_one_value and [p.sort for p in kind.inputs] == sorts for kind in (own, *types.values())):
        raise body.error("expected an operator's types to share their inputs and give one value; use define-construct")
    inner, results, goals = dict(env), [], list[Node]()
    for name, kind in types.items():
        child = env[name]
        assert isinstance(child, Runnable)
        results.append(kind.outputs[0]._replace(name=expander.fresh(f"{name}.value")))
        inner[name] = atom(body, results[-1].name)
        goals.append(group(body, child.relation, child.term, *[param.name for param in (*own.inputs, results[-1])]))
    goals.append(group(body, "=", own.outputs[0].name, expander.one(body, inner)))
    return existential(body, expander.binders(body, results), goals)


def _pieces(expander: Expander, construct: Construct, env: dict[str, Meaning]) -> list[str | Hole]:
    positions = {param.name: at for at, param in enumerate(construct.params)}
    pieces: list[str | Hole] = []
    if ":pretty" not in construct.attributes:
        for at in positions.values():
            pieces += [", ", Hole(at)]
        if construct.name == BARE:
            return pieces[1:]
        return [construct.name, "(", *pieces[1:], ")"] if pieces else [construct.name]
    for node in items(construct.attributes[":pretty"], "a list of strings, parameters and (parameter level) pairs"):
        first, *rest = items(node, "a piece of text", 1) if isinstance(node, Group) else [node]
        if (name := name_of(first) or "") in positions and len(rest) < 2:
            pieces.append(Hole(positions[name], *[expander.integer(level, env) for level in rest]))
        else:
            pieces += [expander.value(text, STRING)[1] for text in expander.expand(node, env)]
    return pieces
