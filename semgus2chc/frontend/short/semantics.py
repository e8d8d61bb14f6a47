"""This module makes the term types, constructors and rules of one synth-fun: only those that its grammar uses.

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

from semgus2chc.frontend.reader import Node, brief, items
from semgus2chc.frontend.short.layout import Piece, pieces_of
from semgus2chc.frontend.short.library import BARE, Construct
from semgus2chc.frontend.short.nodes import atom, existential, group, name_of, numeral, spelled
from semgus2chc.frontend.short.phrases import Leaf, Phrase
from semgus2chc.frontend.short.templates import Context, Declared, Expander, Meaning, Runnable
from semgus2chc.frontend.source import InputError
from semgus2chc.ir.expr import Expr, Fresh, Lit, Var
from semgus2chc.ir.smtlib import scalar
from semgus2chc.ir.sorts import Sort

Fixed = str | Expr | None
"""This is the variable or the constant that is part of a constructor, or None for an argument that stays a child."""

_COST_OF_CHOICE = 10
"""Each further production of a `(Variable S)` counts for so many steps of expansion, about what a leaf's rule takes."""
_LONGEST_NAME = 40
"""A constructor's name is cut to so many characters, since a constant that is part of it may be long."""


class Spelling(NamedTuple):
    """A spelling says how a constructor is written in the user's notation, and how it is pretty-printed."""

    construct: Construct
    fixed: tuple[Fixed, ...]
    level: float
    pieces: list[Piece]


class Choice(NamedTuple):
    """A choice is a nonterminal that stands for one hole of a sketch."""

    name: Node
    sort: Sort
    productions: list[Node]


@dataclass
class ExpandedType:
    """This is a term type of the expansion, with its one relation."""

    name: str
    relation: str
    term: str
    inputs: list[Declared]
    outputs: list[Declared]
    has_one_value: bool
    """It tells whether the output is one value, as opposed to a tuple that may happen to have one component."""
    env: dict[str, Meaning]
    constructors: list[Node] = field(default_factory=list)
    cases: list[Node] = field(default_factory=list)

    def runnable(self, term: Node) -> Runnable:
        return Runnable(term, self.relation, len(self.inputs) + len(self.outputs))


@contextmanager
def blaming(use: Node) -> Iterator[None]:
    """This puts the user's line before an error in a template."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{use.error(f'cannot expand {brief(use)}')}\n{error}") from None


class Semantics:
    """The semantics grows by a constructor whenever a production needs a new one.

    With `naming_choices`, a child with several productions becomes a nonterminal, which `choices` lists.
    Otherwise its parent gets a production for each, so that k such children multiply.
    """

    def __init__(self, context: Context, names: Fresh, *, naming_choices: bool) -> None:
        self._context, self._names, self._naming_choices = context, names, naming_choices
        self._library, self._scope = context.library, context.library.scope
        self._types: dict[Sort, ExpandedType] = {}
        self._constructors: dict[object, str] = {}
        self.spellings: dict[str, Spelling] = {}
        self.choices: dict[tuple[Node, Sort], Choice] = {}

    def type(self, sort: Sort, where: Node) -> ExpandedType:
        if sort not in self._types:
            self._types[sort] = self._new_type(sort, where)
        return self._types[sort]

    def productions(self, phrase: Phrase) -> list[Node]:
        """There are several where `choose` or `(Variable S)` leaves a choice."""
        if phrase.alternatives:
            return [production for alternative in phrase.alternatives for production in self.productions(alternative)]
        if phrase.construct is None:
            return [phrase.node]
        options: list[Sequence[Node | Leaf]] = [
            self._children(arg) if isinstance(arg, Phrase) else arg for arg in phrase.args
        ]
        self._scope.spend(_COST_OF_CHOICE * max(0, math.prod(map(len, options)) - 1), phrase.node)
        return [self._production(phrase, phrase.construct, chosen) for chosen in product(*options)]

    def commands(self, where: Node) -> list[Node]:
        """These are the declare-term-types and the define-funs-rec."""
        heads, constructors, signatures, bodies = [], [], [], []
        for kind in self._types.values():
            heads.append(group(where, kind.name, numeral(where, 0)))
            constructors.append(group(where, *kind.constructors))
            values = Expander(self._context).binders(where, kind.inputs + kind.outputs)
            params = group(where, group(where, kind.term, kind.name), *values)
            signatures.append(group(where, kind.relation, params, "Bool"))
            inputs = group(where, *[param.name for param in kind.inputs])
            outputs = group(where, *[param.name for param in kind.outputs])
            matched = group(where, "match", kind.term, group(where, *kind.cases))
            bodies.append(group(where, "!", matched, ":input", inputs, ":output", outputs))
        return [
            group(where, "declare-term-types", group(where, *heads), group(where, *constructors)),
            group(where, "define-funs-rec", group(where, *signatures), group(where, *bodies)),
        ]

    def _children(self, phrase: Phrase) -> list[Node]:
        """This gives what may stand for the phrase inside a production."""
        key = (phrase.node, phrase.sort)
        if key not in self.choices:
            productions = self.productions(phrase)
            if not self._naming_choices or len(productions) == 1:
                return productions
            name = Expander(self._context).fresh(f"Hole{len(self.choices) + 1}")
            self.choices[key] = Choice(atom(phrase.node, name), phrase.sort, productions)
        return [self.choices[key].name]

    def _production(self, phrase: Phrase, construct: Construct, chosen: tuple[Node | Leaf, ...]) -> Node:
        where = phrase.node
        fixed = tuple([part if isinstance(part, str | Expr) else None for part in chosen])
        key = (construct, phrase.bindings, fixed)
        if key not in self._constructors:
            self._constructors[key] = self._new_constructor(phrase, construct, chosen, fixed)
        children = [
            group(where, "Constant", spelled(where, part, self._scope)) if isinstance(part, Sort) else part
            for part in chosen
            if isinstance(part, Node | Sort)
        ]
        return group(where, self._constructors[key], *children)

    def _new_type(self, sort: Sort, where: Node) -> ExpandedType:
        for declared in self._library.term_types:
            if (bindings := self._library.fit(declared.pattern, sort, {})) is not None:
                break
        else:
            raise where.error(f"the libraries in use have no terms of type {sort}")
        expander = Expander(self._context)
        env = expander.environment(where, bindings)
        with blaming(where):
            inputs, outputs = expander.declare(declared.inputs, env), expander.declare(declared.outputs, env)
        output_names = [name_of(items(pair, "a pair")[0]) or "" for pair in items(declared.outputs, "a list")]
        has_one_value = len(output_names) == 1 and isinstance(env[output_names[0]], Node)
        name = self._names.name(sort.name if sort.kind == "Term" else f"{re.sub(r'[^A-Za-z0-9]', '', str(sort))}Expr")
        relation = self._names.name(f"{name}.Sem")
        return ExpandedType(name, relation, expander.fresh("term"), inputs, outputs, has_one_value, env)

    def _constructor_name(self, construct: Construct, fixed: tuple[Fixed, ...]) -> str:
        words = [] if construct.name == BARE else [construct.name]
        words += [scalar(part) if isinstance(part, Lit) else part for part in fixed if isinstance(part, str | Lit)]
        simple_symbol = re.sub(r"[^\w~!@%^&*+=<>.?/-]", "", "_".join(words or ["const"]), flags=re.ASCII)
        return self._names.name("$" + simple_symbol[:_LONGEST_NAME])

    def _new_constructor(
        self, phrase: Phrase, construct: Construct, chosen: tuple[Node | Leaf, ...], fixed: tuple[Fixed, ...]
    ) -> str:
        where, kind = phrase.node, self.type(phrase.sort, phrase.node)
        name = self._constructor_name(construct, fixed)
        expander = Expander(self._context, {kind.term, *[param.name for param in kind.inputs + kind.outputs]})
        env = {
            **kind.env,
            **expander.environment(where, dict(phrase.bindings)),
            "self": kind.runnable(atom(where, kind.term)),
        }
        child_sorts: dict[str, Node] = {}
        child_types: dict[str, ExpandedType] = {}
        for param, arg, part in zip(construct.params, phrase.args, chosen, strict=True):
            if isinstance(part, str | Expr):
                env[param.name] = part if isinstance(part, str) else spelled(where, part, self._scope)
                continue
            child = atom(where, expander.fresh(param.name))
            if isinstance(arg, Phrase):
                child_types[param.name] = self.type(arg.sort, arg.node)
                env[param.name] = child_types[param.name].runnable(child)
                child_sorts[child.text] = atom(where, child_types[param.name].name)
            else:
                assert isinstance(part, Sort)
                env[param.name] = child
                expander.unknowns[child.text] = Var(child.text, part)
                child_sorts[child.text] = spelled(where, part, self._scope)
        with blaming(where):
            if construct.is_operator:
                rules = [_operator_rule(expander, construct.bodies[0], env, kind, child_types)]
            else:
                rules = [expander.one(body, env) for body in construct.bodies]
            pieces = pieces_of(construct, expander, env)
            stated_level = construct.attributes.get(":level")
            level = expander.integer(stated_level, env) if stated_level else math.inf
        self.spellings[name] = Spelling(construct, fixed, level, pieces)
        kind.constructors.append(group(where, name, *child_sorts.values()))
        kind.cases.append(group(where, group(where, name, *child_sorts), *rules))
        return name


def _operator_rule(
    expander: Expander, body: Node, env: dict[str, Meaning], kind: ExpandedType, child_types: dict[str, ExpandedType]
) -> Node:
    """The rule runs each child on the operator's inputs. In `body`, a child's name is its value."""
    input_sorts = [param.sort for param in kind.inputs]
    for involved in (kind, *child_types.values()):
        if not involved.has_one_value or [param.sort for param in involved.inputs] != input_sorts:
            raise body.error(
                "expected an operator's types to share their inputs and give one value; use define-construct"
            )
    inner, results, goals = dict(env), [], list[Node]()
    for name, child_type in child_types.items():
        child = env[name]
        assert isinstance(child, Runnable)
        result = child_type.outputs[0]._replace(name=expander.fresh(f"{name}.value"))
        results.append(result)
        inner[name] = atom(body, result.name)
        goals.append(group(body, child.relation, child.term, *[param.name for param in (*kind.inputs, result)]))
    goals.append(group(body, "=", kind.outputs[0].name, expander.one(body, inner)))
    return existential(body, expander.binders(body, results), goals)
