"""The commands of a SyGuS file, and the notation of its answers."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial

from semgus2chc.frontend.declarations import DECLARATIONS, commands_of, unknown_command
from semgus2chc.frontend.document import Document, WrittenBody, definitions_in, response, unconstrained
from semgus2chc.frontend.productions import unwrapped
from semgus2chc.frontend.reader import Group, Lexeme, Node, brief, items, show, symbol
from semgus2chc.frontend.scope import Scope
from semgus2chc.frontend.source import Source, suggestion
from semgus2chc.frontend.sygus.constraints import as_macro, with_calls
from semgus2chc.frontend.sygus.default import DefaultGrammar, body_of
from semgus2chc.frontend.sygus.grammar import WrittenGrammar
from semgus2chc.frontend.sygus.language import Language, SynthFun
from semgus2chc.frontend.sygus.logic import Logic
from semgus2chc.frontend.sygus.quantified import InlinedBody, admits_quantifiers, inlined, quantified_response
from semgus2chc.frontend.terms import Elaborator
from semgus2chc.ir.build import all_of, implies
from semgus2chc.ir.expr import Expr, Var, postorder
from semgus2chc.ir.problem import Program, Term
from semgus2chc.ir.sorts import BOOL
from semgus2chc.record import record

_STATEMENTS = ("constraint", "assume", "inv-constraint", "chc-constraint", "optimize-synth")
_Grammar = WrittenGrammar | DefaultGrammar | InlinedBody


@record
class FunctionNotation:
    scope: Scope
    functions: tuple[SynthFun, ...]
    grammars: tuple[_Grammar, ...]

    def show(self, program: Program) -> str:
        return response(self, [function.signature for function in self.functions], program)

    def body(self, term: Term, target: int) -> str:
        return self.grammars[target].show(term)

    def pretty(self, program: Program) -> str:
        return self.show(program)

    def read(self, nodes: list[Node]) -> Program:
        bodies = _bodies(self.scope, self.functions, nodes)
        program: Program = ()
        for grammar, body in zip(self.grammars, bodies, strict=True):
            program += (grammar.read(body, program),)
        return program

    def written_bodies(self, nodes: list[Node]) -> Mapping[int, WrittenBody]:
        pairs = enumerate(zip(self.grammars, _bodies(self.scope, self.functions, nodes), strict=True))
        return {at: grammar.written(body) for at, (grammar, body) in pairs if isinstance(grammar, WrittenGrammar)}


def _bodies(scope: Scope, functions: Sequence[SynthFun], answer: list[Node]) -> list[Node]:
    definitions = definitions_in(answer, [function.name for function in functions])
    for function, (params, sort, _) in zip(functions, definitions, strict=True):
        if scope.binders(params) != [(p.name, p.sort) for p in function.params] or scope.sort(sort) != function.sort:
            raise params.error(f"expected the signature `{function.signature}`")
    return [body for _, _, body in definitions]


def read_sygus(source: Source, nodes: list[Node], answer: list[Node] | None = None) -> Document:
    """Grammars and constraints are read last, so they may use what is defined after them.

    A default grammar also gets the sorts and the indexed operators of `answer`, as far as the logic has them.
    """
    logic, commands = Logic.of(nodes), commands_of(nodes)
    scope = logic.scope(commands)
    functions, stated = _declarations(scope, commands)
    if not functions:
        raise source.error(len(source.text.rstrip()), "expected a synth-fun before the end of the file")
    elaborator = Elaborator(scope)
    formulas: list[Expr] = []
    optimize = stated.pop() if stated and stated[-1].head == "optimize-synth" else None
    for command in stated:
        written = _formulas(functions, command)
        if command.head == "assume":
            scope.places.assumptions += [(command, elaborator.of_sort(node, BOOL)) for node in written]
        else:
            formulas += [elaborator.of_sort(node, BOOL) for node in written]
            scope.places.constraints += [command] * len(written)
    assumed = all_of(formula for _, formula in scope.places.assumptions)
    quantifiers = not optimize and admits_quantifiers(functions, [*formulas, assumed])
    formulas = [implies(assumed, formula) for formula in formulas]
    if optimize:
        from semgus2chc.frontend.objectives import read_objectives  # Most problems do without.

        formulas += read_objectives(scope, optimize, {})
    language, used = Language(scope, functions), postorder(formulas)
    written_bodies = _bodies(scope, functions, answer) if answer else []
    bodies = {
        at: body_of(scope, functions[at], body, quantifiers=quantifiers)
        for at, body in enumerate(written_bodies)
        if not functions[at].grammar
    }
    quantified = {at: body for at, body in bodies.items() if not body.pure}
    parts = [part for at, body in bodies.items() if at not in quantified for part in postorder([body])]
    answered = [part for part in parts if all(logic.has(node.sort) for node in (part, *part.args))]
    grammars: list[_Grammar] = []
    for at, function in enumerate(functions):
        if function.grammar:
            grammars.append(WrittenGrammar(scope, language, function, checking=bool(answer)))
        elif at in quantified:
            grammars.append(InlinedBody(language, function, written_bodies[at]))
        else:
            in_answer = answered if answer else None
            grammars.append(DefaultGrammar(scope, language, function, used, in_answer, linear=logic.linear))
        language.starts[at] = grammars[-1].start
    if quantified:
        formulas = [inlined(formula, functions, quantified) for formula in formulas]
    relations = [language.relation(function, function.sort).name for function in functions]
    problem = language.problem([with_calls(formula, scope.variables.values(), relations) for formula in formulas])
    narrow = any(grammar.is_narrowed for grammar in grammars)
    notation = FunctionNotation(scope, tuple(functions), tuple(grammars))
    warnings = (*scope.warnings, *unconstrained(source, formulas))
    widened = partial(read_sygus, source, nodes) if narrow else None
    searched = _searched_grammar(functions) if narrow else None
    return Document(
        problem,
        notation,
        source,
        warnings,
        widened=widened,
        scope=scope,
        searched_grammar=searched,
        quantified_response=partial(quantified_response, scope, functions) if quantifiers else None,
    )


def _searched_grammar(functions: Sequence[SynthFun]) -> str:
    if all(function.grammar for function in functions):
        return "the grammar with `(Constant RegLan)` spelled out"
    return "the default grammar"


def _declarations(scope: Scope, commands: list[Group]) -> tuple[list[SynthFun], list[Group]]:
    """The synth-funs, and the commands that state something."""
    functions, stated = list[SynthFun](), []
    for command in commands:
        if command.head in _STATEMENTS:
            stated.append(command)
        elif command.head in ("synth-fun", "synth-inv"):
            function = _function(scope, command)
            scope.functions[function.name] = [as_macro(function, len(functions), command)]
            functions.append(function)
        elif command.head == "declare-primed-var":
            _, name, sort = items(command, "(declare-primed-var name sort)", 3, 3)
            for text in (symbol(name, "a name"), f"{symbol(name, 'a name')}!"):
                DECLARATIONS["declare-var"](scope, _group(name, "declare-var", text, sort))
        elif command.head in DECLARATIONS:
            DECLARATIONS[command.head](scope, command)
        else:
            raise unknown_command(command, [*_STATEMENTS, "synth-fun", "synth-inv", "declare-term-types"])
    return functions, stated


def _function(scope: Scope, command: Group) -> SynthFun:
    if command.head == "synth-inv":
        _, name, binders, *grammar = items(command, "(synth-inv name ((parameter sort)…) [grammar])", 3, 5)
        result: Node = Lexeme(name.source, name.at, "Bool")
    else:
        shape = "(synth-fun name ((parameter sort)…) sort [grammar])"
        _, name, binders, result, *grammar = items(command, shape, 4, 6)
    params = tuple(Var(*binder) for binder in scope.binders(binders))
    signature = f"{show(name)} {show(binders)} {show(result)}"
    return SynthFun(scope.new_name(name), params, scope.value_sort(result), signature, binders, unwrapped(grammar))


def _group(place: Node, *parts: str | Node) -> Group:
    """A list that the user did not write, whose errors point to `place`."""
    nodes = [Lexeme(place.source, place.at, part) if isinstance(part, str) else part for part in parts]
    return Group(place.source, place.at, nodes)


def _formulas(functions: list[SynthFun], command: Group) -> list[Node]:
    if command.head == "chc-constraint":
        _, binders, body, conclusion = items(command, "(chc-constraint ((name sort)…) body head)", 4, 4)
        return [_group(command, "forall", binders, _group(command, "=>", body, conclusion))]
    if command.head != "inv-constraint":
        return items(command, f"({command.head} formula)", 2, 2)[1:]
    _, inv, pre, step, post = items(command, "(inv-constraint invariant pre transition post)", 5, 5)
    name, known = symbol(inv, "the name of a synth-inv"), {function.name: function for function in functions}
    if name not in known:
        raise inv.error(f"expected the name of a synth-inv, found {brief(inv)}{suggestion(name, known)}")
    now = [param.name for param in known[name].params]
    then = [f"{variable}!" for variable in now]
    while not set(now).isdisjoint(then):
        then = [f"{variable}!" for variable in then]
    sorts = [items(pair, "a pair")[1] for pair in items(known[name].binders, "parameters")]
    pairs = [_group(command, *pair) for pair in zip(now + then, sorts * 2, strict=True)]
    holds, after = _group(inv, inv, *now), _group(inv, inv, *then)
    clauses = [
        (pairs[: len(now)], _group(pre, pre, *now), holds),
        (pairs, _group(command, "and", holds, _group(step, step, *now, *then)), after),
        (pairs[: len(now)], holds, _group(post, post, *now)),
    ]
    return [
        _group(command, "forall", _group(command, *bound), _group(command, "=>", *sides)) for bound, *sides in clauses
    ]
