"""This module writes a `ProgramProof` as S-expressions over the user's names, and reads it. See docs/verifying.md."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from semgus2chc.frontend.reader import Lexeme, Node, brief, head, items, read, show
from semgus2chc.frontend.scope import Macro, Maker, Scope, Selector, index, placeholder
from semgus2chc.frontend.source import Source
from semgus2chc.frontend.terms import Elaborator
from semgus2chc.ir.expr import App, Expr, Fresh, Var, calls_in, free_variables, postorder
from semgus2chc.ir.functions import functions_of
from semgus2chc.ir.logic import rebound
from semgus2chc.ir.problem import Problem, Program
from semgus2chc.ir.smtlib import Printer
from semgus2chc.ir.sorts import BOOL, Sort
from semgus2chc.ir.theories import sorts_within
from semgus2chc.passes.instantiate import Instance, universals
from semgus_runtime.check.program.conditions import Conditions
from semgus_runtime.check.program.ranks import RANK_KINDS
from semgus_runtime.check.program.run_functions import applied
from semgus_runtime.check.program.specialise import Loop
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.program_proof import Argument, ByInduction, ByUnrolling, LoopProof, ProgramProof, ProofLemma
from semgus_runtime.core.semantics.symbolic import TooLarge

_LARGEST_UNSHARED = 40
"""A formula with more nodes names its shared parts, lest it be exponentially long."""


def write_proof(problem: Problem, program: Program, proof: ProgramProof) -> str:
    commands = []
    for position, argument in proof.arguments:
        conditions = partial(Conditions.of_constraint, problem, program, position)
        commands.append("\n  ".join([f"(constraint {position + 1}", *_lines(argument, conditions)]) + ")")
    if proof.refutation:
        instance, argument = proof.refutation
        values = " ".join(["values", *map(_ProofPrinter(problem).expr, instance.values)])
        lines = _lines(argument, partial(Conditions.against, problem, program, instance))
        commands.append("\n  ".join([f"(refutation {instance.constraint + 1} ({values})", *lines]) + ")")
    return "".join(f"{command}\n" for command in commands)


def _lines(argument: Argument, conditions_within: partial[Conditions]) -> Iterator[str]:
    if isinstance(argument, ByUnrolling):
        yield f"(unroll {argument.rounds})"
        return
    conditions = conditions_within(Budget())
    printer = _ProofPrinter(conditions.problem, conditions)
    if argument.unfolds_runs:
        yield "(unfold-runs)"
    for lemma in argument.lemmas:
        induction = f" :induction {printer.fact(lemma.induction)}" if lemma.induction else ""
        yield f"(lemma {printer.binders(lemma.variables)} {printer.fact(lemma.statement)}{induction})"
    for loop, facts in zip(conditions.loops, argument.loops, strict=False):
        lines = [f"(invariant {printer.fact(invariant)})" for invariant in facts.invariants]
        lines += [f"(summary {printer.fact(summary)})" for summary in facts.summaries]
        lines += [f"(rank {' '.join(map(printer.fact, facts.rank))})"] if facts.rank else []
        legend = " ".join([loop.construct, "over", *map(printer.variable, loop.parameters)])
        yield f"; {' '.join(legend.split())}"
        yield "\n    ".join([f"(loop {loop.position + 1}", *lines]) + ")"


class _ProofPrinter(Printer):
    def __init__(self, problem: Problem, conditions: Conditions | None = None) -> None:
        super().__init__(problem.datatypes)
        self._conditions = conditions

    def fact(self, expr: Expr) -> str:
        readable = rebound(expr, partial(Fresh(free_variables(expr)), "k"))
        return self.expr(readable, share=len(postorder([readable])) > _LARGEST_UNSHARED)

    def operator(self, app: App) -> str:
        name = super().operator(app)
        return f"(as {name} {self.sort(app.sort)})" if app.op == "construct" and app.sort.args else name

    def application(self, app: App) -> list[str | Expr]:
        match app:
            case App("or", (App("not", (premise,)), conclusion)):
                return ["=>", premise, conclusion]
        applying = self._conditions and self._conditions.functions.application(app)
        return [self.variable(applying[0]), *applying[1]] if applying else super().application(app)


def read_proof(problem: Problem, program: Program, source: Source) -> ProgramProof:
    """This raises `InputError`."""
    return proof_in(read(source), problem, program, _scope_of(problem))


def proof_in(commands: Sequence[Node], problem: Problem, program: Program, scope: Scope) -> ProgramProof:
    """The formulas may use what `scope` declares. This raises `InputError`."""
    arguments: dict[int, Argument] = {}
    refutation = None
    for command in commands:
        if head(command) not in ("constraint", "refutation"):
            raise command.error(f"expected (constraint NUMBER …), found {brief(command)}")
        _, number, *parts = items(command, "(constraint NUMBER …)", 2)
        position = numbered(number, len(problem.constraints), "constraint")
        if head(command) == "refutation":
            instance = _instance(parts[0] if parts else command, problem, position, scope)
            refutation = (
                instance,
                _argument(command, parts[1:], partial(Conditions.against, problem, program, instance), scope),
            )
        elif position in arguments:
            raise number.error(f"constraint {position + 1} has a proof already; expected one for each")
        else:
            arguments[position] = _argument(
                command, parts, partial(Conditions.of_constraint, problem, program, position), scope
            )
    return ProgramProof(tuple(arguments.items()), refutation)


def numbered(node: Node, count: int, what: str) -> int:
    """Return the position that a number from 1 to `count` stands for."""
    if not 1 <= index(node) <= count:
        raise node.error(f"there is no {what} {brief(node)}; there {'is' if count == 1 else 'are'} {count}")
    return index(node) - 1


def _instance(node: Node, problem: Problem, position: int, scope: Scope) -> Instance:
    variables = universals(problem, position)
    _, *nodes = items(node, "(values …) with one for each variable", len(variables) + 1, len(variables) + 1)
    values = [Elaborator(scope).of_sort(value, variable.sort) for value, variable in zip(nodes, variables, strict=True)]
    if free_variables(*values) or not all(value.pure for value in values):
        raise node.error("expected closed values")
    return Instance(position, tuple(values))


def _argument(command: Node, parts: Sequence[Node], conditions_within: partial[Conditions], scope: Scope) -> Argument:
    if len(parts) == 1 and head(parts[0]) == "unroll":
        return ByUnrolling(index(items(parts[0], "(unroll ROUNDS)", 2, 2)[1]))
    try:
        reader = FactReader(conditions_within(Budget()), scope)
    except TooLarge:
        raise command.error("the program is too large to specialise") from None
    loops, lemmas = [LoopProof()] * len(reader.conditions.loops), []
    for part in parts:
        match head(part):
            case "loop":
                _, number, *facts = items(part, "(loop NUMBER fact…)", 2)
                position = numbered(number, len(loops), "loop")
                for fact in facts:
                    loops[position] = reader.with_fact(loops[position], reader.conditions.loops[position], fact)
            case "lemma":
                lemmas.append(reader.lemma(part))
            case "unfold-runs":
                items(part, "(unfold-runs)", 1, 1)
            case _:
                raise part.error(f"expected `loop`, `lemma` or `unfold-runs`, or `unroll` alone, found {brief(part)}")
    return ByInduction(tuple(loops), tuple(lemmas), any(head(part) == "unfold-runs" for part in parts))


class FactReader:
    """This reads the facts of a proof or of hints. Its methods raise `InputError`."""

    def __init__(self, conditions: Conditions, scope: Scope) -> None:
        self.conditions = conditions
        self._scope = replace(scope, functions=dict(scope.functions), variables={}, expansion=0)
        for defined in functions_of(conditions.problem):  # The declared variables that one mentions come last.
            names, nowhere = [param.name for param in defined.params], Lexeme(Source(defined.name, ""), 0, defined.name)
            body: Expr = defined.application(defined.params)
            self._scope.functions[defined.name] = [Macro(tuple(names), defined.params, defined.sort, nowhere, body)]
        for function in conditions.functions.functions.values():
            for name in (function.ends, *function.outputs):
                body, names = applied(name, function.parameters), [param.name for param in function.parameters]
                nowhere = Lexeme(Source(name.name, ""), 0, name.name)
                self._scope.functions[name.name] = [Macro(tuple(names), function.parameters, body.sort, nowhere, body)]

    def with_fact(self, facts: LoopProof, loop: Loop, node: Node) -> LoopProof:
        """Return `facts` with the invariant, summary or rank that `node` states."""
        as_in_rules = [parameter.name for parameter in self.conditions.modes.inputs(loop.part.relation)]
        variables = dict(zip(as_in_rules, loop.parameters, strict=True))
        variables |= dict(zip([f"{name}@entry" for name in as_in_rules], loop.entries, strict=True))
        variables |= _by_name([*loop.parameters, *loop.entries])
        match head(node):
            case "invariant":
                formula = self._expr(items(node, "(invariant FORMULA)", 2, 2)[1], variables, BOOL)
                return replace(facts, invariants=(*facts.invariants, formula))
            case "summary" if loop.is_tail:
                raise node.error(f"{loop.title} calls itself last, and so has no summary; expected an invariant")
            case "summary":
                formula = self._expr(
                    items(node, "(summary FORMULA)", 2, 2)[1], variables | _by_name(loop.outputs), BOOL
                )
                return replace(facts, summaries=(*facts.summaries, formula))
            case "rank":
                rank = tuple([self._expr(term, variables, None) for term in items(node, "(rank TERM…)", 2)[1:]])
                if any(term.sort.kind not in RANK_KINDS for term in rank):
                    raise node.error("expected a rank of integers, bit-vectors or values of datatypes")
                return replace(facts, rank=rank)
        raise node.error(f"expected `invariant`, `summary` or `rank`, found {brief(node)}")

    def lemma(self, node: Node) -> ProofLemma:
        _, binders, statement, *option = items(node, "(lemma ((NAME SORT)…) FORMULA [:induction TERM])", 3, 5)
        variables = {name: Var(name, sort) for name, sort in self._scope.binders(binders)}
        if option and (len(option) != 2 or show(option[0]) != ":induction"):
            raise option[0].error("expected `:induction` and a term over the lemma's variables")
        elaborator = Elaborator(self._scope, variables)
        formula = self._closed(elaborator.of_sort(statement, BOOL), statement)
        measure = elaborator.value(option[1]) if option else None
        if measure and not (measure.pure and measure.sort.kind in RANK_KINDS):
            raise option[1].error("expected an integer, a bit-vector or a value of a datatype, without a quantifier")
        return ProofLemma(tuple(variables.values()), formula, measure)

    def _expr(self, node: Node, variables: dict[str, Var], sort: Sort | None) -> Expr:
        """A universal variable may drop its `@spec` if no parameter has its name."""
        constants = self.conditions.constants
        names = {constant.name.removesuffix("@spec"): constant for constant in constants}
        names |= _by_name(constants) | variables
        elaborator = Elaborator(self._scope, names, taken=self.conditions.shared)
        return self._closed(elaborator.of_sort(node, sort) if sort else elaborator.value(node), node)

    def _closed(self, expr: Expr, node: Node) -> Expr:
        if calls_in(expr):
            raise node.error("expected a formula that runs no term")
        return expr


def _by_name(variables: Sequence[Var]) -> dict[str, Var]:
    return {variable.name.replace("|", ""): variable for variable in variables}


def _scope_of(problem: Problem) -> Scope:
    """Return a scope with the problem's sorts, for a reader that does not have the problem's text."""
    scope = Scope(datatypes=dict(problem.datatypes))
    parameters = [parameter.sort for relation in problem.relations.values() for parameter in relation.params]
    for sort in sorts_within([*problem.datatypes, *parameters], problem.datatypes):
        if sort.name:
            scope.sorts[sort.name] = (
                len(sort.args),
                sort._replace(args=tuple(map(placeholder, range(len(sort.args))))),
            )
        for variant in problem.datatypes.get(sort, ()):
            maker = Maker(sort, variant)
            scope.functions.setdefault(variant.name, []).append(maker)
            for position, (name, _) in enumerate(variant.fields):
                scope.functions.setdefault(name, []).append(Selector(maker, position))
    return scope
