"""This module expands a library's templates: SMT-LIB with tuples, `run`, `for` and `eval`.

A template cannot call another or itself, and each step is paid for, so expansion ends within the stated limit.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Set
from typing import NamedTuple

from semgus2chc.frontend.reader import Group, Lexeme, Node, brief, head, items, symbol
from semgus2chc.frontend.short.library import Bindings, Library
from semgus2chc.frontend.short.nodes import atom, existential, group, name_of, numeral, spelled
from semgus2chc.frontend.terms import elaborate
from semgus2chc.ir.evaluate import evaluate
from semgus2chc.ir.expr import Expr, Var
from semgus2chc.ir.literals import literal
from semgus2chc.ir.sorts import INT, Sort
from semgus2chc.ir.values import NoValue, Value
from semgus2chc.record import record

Key = tuple[str | int, ...]
Tuple = dict[Key, Node]

_COST_OF_EVAL = 30
"""An evaluation counts for so many steps of expansion, so that the limit bounds time too."""
_PLAIN_DIGITS = 10
"""A numeral with fewer digits is converted at once. A longer one goes through the reader's checks."""


class Runnable(NamedTuple):
    """This is a term that `run` takes, with its relation and the number of that relation's values."""

    term: Node
    relation: str
    arity: int


Meaning = Node | Tuple | Runnable | str
"""A `str` is the name of a variable of the problem, which picks a component of a `State`."""
Environment = Mapping[str, Meaning]


class Declared(NamedTuple):
    """This is one SMT variable. `label` names it to the user: its key if it is a component, and else its name.

    One that is `bound` stands for a local variable or one that the grammar binds, which examples leave out.
    """

    name: str
    sort: Sort
    label: str
    bound: bool = False


@record
class Context:
    """A context has what is the same for all the templates of one synth-fun. No name that they bind is in `reserved`.

    `state` has the synth-fun's parameters, and then those that are `bound`: its locals, and what its grammar binds.
    """

    library: Library
    state: Mapping[str, Sort]
    longest: int
    reserved: Set[str]
    bound: Set[str] = frozenset()


class Expander:
    """An expander serves the templates of one rule or constraint. The names that it binds differ from each other."""

    def __init__(self, context: Context, taken: Set[str] = frozenset()) -> None:
        self._context, self._scope = context, context.library.scope
        self.taken = set(taken)
        self.unknowns: dict[str, Var] = {}
        """These are the constants that the solver chooses, which `eval` cannot see."""
        self._forms: dict[str, Callable[[Group, Environment], list[Node]]] = {
            "for": self._for,
            "at": self._at,
            "with": self._with,
            "run": self._run,
            "eval": self._eval,
            "exists": self._exists,
            "let": self._let,
            "=": self._equal,
            "and": self._connective,
            "or": self._connective,
        }

    def environment(self, where: Node, bindings: Bindings) -> dict[str, Meaning]:
        meanings: Bindings = {"longest": self._context.longest, **bindings}
        return {
            name: numeral(where, meaning) if isinstance(meaning, int) else spelled(where, meaning, self._scope)
            for name, meaning in meanings.items()
        }

    def fresh(self, name: str) -> str:
        while name in self.taken or name in self._context.reserved:
            name += "_"
        self.taken.add(name)
        return name

    def declare(self, binders: Node, env: dict[str, Meaning]) -> list[Declared]:
        """This adds a list of (name sort) pairs to `env`. A sort may be a tuple."""
        declared = []
        for pair in items(binders, "a list of (name sort) pairs"):
            variable, sort = items(pair, "a (name sort) pair", 2, 2)
            name, shape = symbol(variable, "a variable's name"), self._shape(sort, env)
            if shape is None:
                declared.append(Declared(self.fresh(name), self._scope.value_sort(self.one(sort, env)), name))
                env[name] = atom(variable, declared[-1].name)
                continue
            self._scope.spend(len(shape), pair)
            components = env[name] = {}
            for key, component_sort in shape.items():
                label, is_bound = ".".join(map(str, key)), key[0] in self._context.bound
                declared.append(Declared(self.fresh(f"{name}.{label}"), component_sort, label, is_bound))
                components[key] = atom(variable, declared[-1].name)
        return declared

    def binders(self, where: Node, declared: list[Declared]) -> list[Node]:
        sorts = {sort: spelled(where, sort, self._scope) for sort in {variable.sort for variable in declared}}
        return [group(where, variable.name, sorts[variable.sort]) for variable in declared]

    def expand(self, node: Node, env: Environment) -> list[Node]:
        """A tuple and a `for` stand for any number of expressions, which are spliced in."""
        self._scope.spend(1, node)
        if isinstance(node, Group):
            first, *rest = items(node, "an expression", 1)
            if isinstance(first, Group):
                return [group(node, *self.all(node.items, env))]
            form = None if isinstance(first, Lexeme) and first.quoted else self._forms.get(head(node) or "")
            return form(node, env) if form else [group(node, first, *self.all(rest, env))]
        meaning = env.get(name_of(node) or "", node)
        if isinstance(meaning, dict):
            self._scope.spend(len(meaning), node)
            return list(meaning.values())
        if not isinstance(meaning, Node):
            use = "(at TUPLE {})" if isinstance(meaning, str) else "(run {} INPUT… OUTPUT…)"
            raise node.error(f"{brief(node)} is not a value; expected it in {use.format(name_of(node))}")
        return [meaning]

    def all(self, nodes: list[Node], env: Environment) -> list[Node]:
        return [result for node in nodes for result in self.expand(node, env)]

    def one(self, node: Node, env: Environment) -> Node:
        expressions = self.expand(node, env)
        if len(expressions) != 1:
            raise node.error(f"expected one expression, found {len(expressions)}")
        return expressions[0]

    def integer(self, node: Node, env: Environment) -> int:
        expanded = self.one(node, env)
        if isinstance(expanded, Lexeme) and expanded.kind == "numeral" and len(expanded.text) < _PLAIN_DIGITS:
            return int(expanded.text)
        return int(self.value(expanded, INT)[1])

    def value(self, expanded: Node, sort: Sort | None = None) -> tuple[Expr, Value]:
        self._scope.spend(_COST_OF_EVAL, expanded)
        expr = elaborate(self._scope, expanded, self.unknowns, sort)
        try:
            return expr, evaluate(expr)
        except NoValue:
            raise expanded.error("expected a value that is known before solving") from None

    def _shape(self, node: Node, env: Environment) -> dict[Key, Sort] | None:
        if name_of(node) == "State":
            return {(name,): sort for name, sort in self._context.state.items()}
        shape = self._context.library.shapes.get(name_of(node) or "")
        if shape is None:
            return None
        sort = self._scope.value_sort(self.one(shape.sort, env))
        return dict.fromkeys(self._keys(shape.ranges, self.environment(node, {})), sort)

    def _keys(self, ranges: list[Node], env: Environment) -> list[Key]:
        if not ranges:
            return [()]
        return [(index, *key) for index, inner in self._range(ranges[0], env) for key in self._keys(ranges[1:], inner)]

    def _range(self, node: Node, env: Environment) -> Iterator[tuple[int, Environment]]:
        name, first, last = items(node, "a range (index first last)", 3, 3)
        low, high = self.integer(first, env), self.integer(last, env)
        self._scope.spend(max(0, high - low + 1), node)
        for index in range(low, high + 1):
            yield index, {**env, symbol(name, "the name of an index"): numeral(name, index)}

    def _for(self, node: Group, env: Environment) -> list[Node]:
        _, bounds, *body = items(node, "(for (index first last) template…)", 3)
        return [result for _, inner in self._range(bounds, env) for result in self.all(body, inner)]

    def _component(self, parts: list[Node], env: Environment) -> tuple[Tuple, Key]:
        name, *indices = parts
        components = env.get(name_of(name) or "")
        if not isinstance(components, dict):
            raise name.error(f"expected the name of a tuple, found {brief(name)}")
        key = tuple([self._index(index, env) for index in indices])
        if key not in components:
            raise indices[0].error(f"{brief(name)} has no component {' '.join(map(str, key))}")
        return components, key

    def _index(self, node: Node, env: Environment) -> str | int:
        """An index is a variable of the problem, or a number."""
        meaning = env.get(name_of(node) or "")
        return meaning if isinstance(meaning, str) else self.integer(node, env)

    def _at(self, node: Group, env: Environment) -> list[Node]:
        components, key = self._component(items(node, "(at tuple index…)", 3)[1:], env)
        return [components[key]]

    def _with(self, node: Group, env: Environment) -> list[Node]:
        _, *parts, value = items(node, "(with tuple index… value)", 4)
        components, key = self._component(parts, env)
        self._scope.spend(len(components), node)
        return list({**components, key: self.one(value, env)}.values())

    def _run(self, node: Group, env: Environment) -> list[Node]:
        _, subject, *rest = items(node, "(run term input… output…)", 2)
        runnable, args = env.get(name_of(subject) or ""), self.all(rest, env)
        if not isinstance(runnable, Runnable):
            raise subject.error(f"expected a child of the construct, or `self`, found {brief(subject)}")
        if len(args) != runnable.arity:
            raise node.error(f"expected {runnable.arity} inputs and outputs for {brief(subject)}, found {len(args)}")
        return [group(node, runnable.relation, runnable.term, *args)]

    def _eval(self, node: Group, env: Environment) -> list[Node]:
        expr, value = self.value(self.one(items(node, "(eval expression)", 2, 2)[1], env))
        return [spelled(node, literal(value, expr.sort, self._scope.datatypes), self._scope)]

    def _exists(self, node: Group, env: Environment) -> list[Node]:
        _, binders, body = items(node, "(exists ((name sort)…) formula)", 3, 3)
        inner = dict(env)
        declared = self.declare(binders, inner)
        return [existential(node, self.binders(binders, declared), [self.one(body, inner)])]

    def _let(self, node: Group, env: Environment) -> list[Node]:
        _, bindings, body = items(node, "(let ((name expression)…) body)", 3, 3)
        inner, renamed = dict(env), []
        for binding in items(bindings, "a list of (name expression) pairs"):
            name, value = items(binding, "a (name expression) pair", 2, 2)
            variable = inner[symbol(name, "a name")] = atom(name, self.fresh(symbol(name, "a name")))
            renamed.append(group(binding, variable, self.one(value, env)))
        return [group(node, "let", group(bindings, *renamed), self.one(body, inner))]

    def _equal(self, node: Group, env: Environment) -> list[Node]:
        sides = [self.expand(side, env) for side in items(node, "(= left right)", 3)[1:]]
        if len(sizes := {len(side) for side in sides}) > 1:
            raise node.error(f"expected sides with as many components, found {min(sizes)} and {max(sizes)}")
        return [_joined(node, "and", [group(node, "=", *parts) for parts in zip(*sides, strict=True)])]

    def _connective(self, node: Group, env: Environment) -> list[Node]:
        """The expansion stops at an operand that decides the result, so `eval` can guard an index."""
        word = node.head or ""
        neutral, deciding = ("true", "false") if word == "and" else ("false", "true")
        operands = []
        for part in node.items[1:]:
            for operand in self.expand(part, env):
                if name_of(operand) == deciding:
                    return [operand]
                if name_of(operand) != neutral:
                    operands.append(operand)
        return [_joined(node, word, operands)]


def _joined(where: Node, word: str, operands: list[Node]) -> Node:
    if len(operands) > 1:
        return group(where, word, *operands)
    return operands[0] if operands else atom(where, "true" if word == "and" else "false")
