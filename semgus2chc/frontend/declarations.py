"""The commands that SemGuS and SyGuS take from SMT-LIB."""

from __future__ import annotations

from collections.abc import Callable
from itertools import takewhile

from semgus2chc.frontend.reader import Group, Lexeme, Node, brief, head, items, show, symbol
from semgus2chc.frontend.recursion import definitions_of, helpers_in_order
from semgus2chc.frontend.scope import Maker, Scope, Selector, index, parts, placeholder
from semgus2chc.frontend.source import InputError, suggestion
from semgus2chc.frontend.terms import Elaborator
from semgus2chc.frontend.unsupported import refuse_unsupported
from semgus2chc.ir.expr import Var
from semgus2chc.ir.sorts import Sort, Variant

IGNORED = ("set-info", "metadata", "set-option", "set-options", "set-logic", "set-feature", "exit")


def define_fun(scope: Scope, command: Group) -> None:
    _, name, binders, result, node = items(command, "(define-fun name ((parameter sort)…) sort body)", 5, 5)
    declared, sort = dict(scope.binders(binders)), scope.value_sort(result)
    # Every define-fun names its parameters alike, so one that passes its own on to another needs no substitution.
    params = {text: Var(f"|{at}", param_sort) for at, (text, param_sort) in enumerate(declared.items())}
    elaborator = Elaborator(scope, params)
    macro = elaborator.macro(params, node, elaborator.of_sort(node, sort))
    scope.functions[scope.new_name(name)] = [macro]


def define_helpers(scope: Scope, helpers: list[Group]) -> None:
    """Each has the shape of a define-fun, and may apply any of them."""
    for group, is_recursive in helpers_in_order(helpers):
        if is_recursive:
            from semgus2chc.frontend.recursive_functions import define_recursive  # Most problems do without.

            define_recursive(scope, group)
        else:
            define_fun(scope, *group)


def _define_helpers(scope: Scope, command: Group) -> None:
    define_helpers(scope, definitions_of(command))


def _define_const(scope: Scope, command: Group) -> None:
    word, name, sort, body = items(command, "(define-const name sort value)", 4, 4)
    define_fun(scope, Group(command.source, command.at, [word, name, Group(name.source, name.at, []), sort, body]))


def _parameters(node: Node) -> dict[str, Sort]:
    names = [symbol(name, "a sort parameter") for name in items(node, "a list of sort parameters")]
    if len(set(names)) < len(names):
        raise node.error("expected sort parameters with different names")
    return {name: placeholder(at) for at, name in enumerate(names)}


def _define_sort(scope: Scope, command: Group) -> None:
    _, name, *names, body = items(command, "(define-sort name (parameter…) sort)", 3, 4)  # SyGuS v1 has no list.
    params = _parameters(*names) if names else {}
    if head(body) == "Enum" and "Enum" not in scope.sorts:
        _, listed = items(body, "(Enum (value…))", 2, 2)
        prefix = f"{symbol(name, 'the name of a sort')}::"
        values = [
            Lexeme(value.source, value.at, prefix + symbol(value, "a value's name"))
            for value in items(listed, "values")
        ]
        _datatypes(scope, [name], [Group(listed.source, listed.at, [*values])])
    else:
        scope.declare_sort(name, len(params), scope.sort(body, params))


def _declare_sort(scope: Scope, command: Group) -> None:
    _, name, *arity = items(command, "(declare-sort name arity)", 2, 3)
    params = tuple(placeholder(at) for at in range(index(arity[0]) if arity else 0))
    scope.declare_sort(name, len(params), Sort("Opaque", params, name=symbol(name, "the name of a sort")))


def _declare_variable(scope: Scope, command: Group) -> None:
    """A declared constant is unknown, so a program must be right for each of its values, as for a declare-var."""
    if command.head == "declare-fun":
        _, name, params, sort = items(command, "(declare-fun name () sort)", 4, 4)
        items(params, "no parameters, since uninterpreted functions are not supported", 0, 0)
    else:
        _, name, sort = items(command, f"({command.head} name sort)", 3, 3)
    text = scope.new_name(name)
    scope.variables[text] = Var(text if command.head == "declare-var" else f"{text}|", scope.value_sort(sort))


def is_declared_constant(variable: Var) -> bool:
    """No other variable ends in a bar, so a relation can take a constant as one more parameter."""
    return variable.name.endswith("|")


def _declare_weight(scope: Scope, command: Group) -> None:
    from semgus2chc.frontend.weights import declare_weight  # Most problems do without.

    declare_weight(scope, command)


def _declare_datatype(scope: Scope, command: Group) -> None:
    _, name, body = items(command, "(declare-datatype name (constructor…))", 3, 3)
    _datatypes(scope, [name], [body])


def sort_declarations(command: Group, shape: str) -> tuple[list[Node], list[Node]]:
    """The names and the bodies in a command that is shaped like declare-datatypes."""
    _, heads, bodies = items(command, shape, 3, 3)
    names = [
        items(pair, "a (name arity) pair", 1, 2)[0] if isinstance(pair, Group) else pair
        for pair in items(heads, "a list of (name arity) pairs")
    ]
    return names, items(bodies, f"{len(names)} lists of constructors, one for each name", len(names), len(names))


def _declare_datatypes(scope: Scope, command: Group) -> None:
    match command:
        case Group([_, Group([]) as params, Group([_, *_])]):
            raise params.error("the declare-datatypes of SMT-LIB 2.5 is not supported; expected ((name arity)…) here")
    _datatypes(scope, *sort_declarations(command, "(declare-datatypes ((name arity)…) ((constructor…)…))"))


def _datatypes(scope: Scope, names: list[Node], bodies: list[Node]) -> None:
    declared = []
    for name, body in zip(names, bodies, strict=True):
        params: dict[str, Sort] = {}
        if head(body) == "par":
            _, listed, body = items(body, "(par (parameter…) (constructor…))", 3, 3)
            params = _parameters(listed)
        sort = Sort("Data", tuple(params.values()), name=symbol(name, "the name of a datatype"))
        scope.declare_sort(name, len(params), sort)
        declared.append((sort, params, body))
    for sort, params, body in declared:
        variants: dict[str, Variant] = {}
        for constructor in items(body, "a list of one or more constructors", 1):
            variant = _variant(scope, sort, params, constructor)
            if variants.setdefault(variant.name, variant) is not variant:
                raise constructor.error(f"`{variant.name}` is declared twice in {sort.name}; expected a new name")
        scope.templates[sort.name] = tuple(variants.values())
    empty = {sort.name for sort, _, _ in declared}
    while founded := {name for name in empty if any(_avoids(option, empty) for option in scope.templates[name])}:
        empty -= founded
    for (sort, params, _), name in zip(declared, names, strict=True):
        if sort.name in empty:
            raise name.error(f"the datatype {brief(name)} has no finite value; expected a constructor that ends it")
        if not params:
            scope.instantiate(sort, name)


def _avoids(variant: Variant, names: set[str]) -> bool:
    return not any(
        part.kind == "Data" and part.name in names
        for _, sort in variant.fields
        for part in parts(sort)
        if sort.kind != "Seq"
    )


def _variant(scope: Scope, sort: Sort, params: dict[str, Sort], node: Node) -> Variant:
    first, *rest = items(node, "a constructor", 1) if isinstance(node, Group) else [node]
    pairs = [items(field, "a (selector sort) pair", 2, 2) for field in rest]
    fields = tuple((symbol(name, "a selector's name"), scope.sort(field_sort, params)) for name, field_sort in pairs)
    if any(field_sort.kind == "Term" for _, field_sort in fields):
        raise node.error("expected fields that are values, found a term type")
    maker = Maker(sort, Variant(symbol(first, "a constructor's name"), fields), show(first))
    functions: list[tuple[Node, Maker | Selector]] = [(first, maker)]
    for name, function in functions + [(name, Selector(maker, at)) for at, (name, _) in enumerate(pairs)]:
        others = scope.functions.setdefault(symbol(name, "a name"), [])
        if not all(isinstance(other, Maker | Selector) for other in others):
            raise name.error(f"{brief(name)} is already declared; expected a new name")
        others.append(function)
    return maker.variant


DECLARATIONS: dict[str, Callable[[Scope, Group], None]] = {
    "define-fun": define_fun,
    "define-fun-rec": _define_helpers,
    "define-funs-rec": _define_helpers,
    "define-const": _define_const,
    "define-sort": _define_sort,
    "declare-sort": _declare_sort,
    "declare-var": _declare_variable,
    "declare-const": _declare_variable,
    "declare-fun": _declare_variable,
    "declare-datatype": _declare_datatype,
    "declare-datatypes": _declare_datatypes,
    "declare-weight": _declare_weight,
}


def commands_of(nodes: list[Node]) -> list[Group]:
    """The commands up to check-synth or exit, without the ones that mean nothing to us. An optimize-synth is last."""
    commands = []
    for at, node in enumerate(nodes):
        if not isinstance(node, Group) or node.head is None:
            hint = "; start a comment with `;`" if isinstance(node, Lexeme) else ""
            raise node.error(f"expected a command in parentheses, found {brief(node)}{hint}")
        if node.head == "exit":
            break
        if node.head not in (*IGNORED, "check-synth"):
            commands.append(node)
        if node.head in ("check-synth", "optimize-synth"):
            for later in takewhile(lambda command: head(command) != "exit", nodes[at + 1 :]):
                if head(later) not in (*IGNORED, "check-synth"):
                    refuse_unsupported(later.items[0] if isinstance(later, Group) and later.items else later)
                    advice = "; move this command before it" if head(later) not in (None, "optimize-synth") else ""
                    raise later.error(f"expected the end of the file after {node.head}, which ends the problem{advice}")
            break
    return commands


def unknown_command(command: Group, known: list[str]) -> InputError:
    refuse_unsupported(command.items[0])
    hint = suggestion(command.head or "", [*known, *DECLARATIONS, *IGNORED, "check-synth", "optimize-synth"])
    hint = "; write `constraint`" if command.head == "assert" else hint
    return command.items[0].error(f"expected a command, found {brief(command.items[0])}{hint}")
