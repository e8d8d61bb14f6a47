"""SMT queries over expressions."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import takewhile

from semgus2chc.backend.symbols import Symbols, sorts_in
from semgus2chc.frontend.reader import items, read, show
from semgus2chc.frontend.scope import holds_declared
from semgus2chc.frontend.source import Source
from semgus2chc.ir.build import all_of, any_of, substitute_all
from semgus2chc.ir.expr import Expr, Quantified, Var, free_variables, postorder
from semgus2chc.ir.literals import some_literal
from semgus2chc.ir.sorts import Datatypes, Sort
from semgus2chc.ir.theories import sorts_within
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.solvers.session import Answer, Session, SolverError
from semgus_runtime.core.solvers.values import ValueReader

__all__ = ["Answer", "Smt", "SolverError"]

_ELIMINATE = "(apply (try-for (then qe-light qe simplify) 10000))"
"""The tactic gives up after 10 s: over wide bit-vectors it would try each value.

`qe2` would drop free variables too.
"""


class Smt:
    """This is an incremental solver. Formulas may have quantifiers but no calls, and their free variables are its
    unknowns.

    A division by zero is an unknown too, so `UNSAT` holds for every value of it and `SAT` for some. Methods raise
    `SolverError` where Z3 refuses a formula or gives a value that has no closed form.
    """

    def __init__(self, datatypes: Datatypes, budget: Budget) -> None:
        self.session = Session(budget)
        self.tactic: str | None = None
        """Z3 uses it for a check without assumptions. Unlike an option, it leaves the other solvers as they are."""
        self._symbols = Symbols(datatypes, "v_")
        self._reader = ValueReader(self._symbols)
        self._declared: set[Var] = set()
        self._sorts: set[Sort] = set()
        self._assumed: dict[str, Expr] = {}
        self._assumption_texts: dict[Expr, str] = {}
        """These were assumed since the last `pop`, so their variables are declared."""
        self._defined: set[str] = set()
        self._may_assume_elements = False
        self._levels: list[tuple[set[Var], set[Sort], set[str]]] = []
        self.session.say("(set-option :produce-unsat-cores true)")

    def add(self, *formulas: Expr) -> None:
        self.session.say("".join(f"(assert {text})" for text in self._texts(formulas)))

    def define(self, name: str, params: Sequence[Var], body: Expr, *, recursive: bool = False) -> None:
        """This defines a function, which formulas apply as an `App` whose `op` is `name`."""
        *_, text = self._texts([*params, body])
        signature = f"{name} {self._symbols.binders(list(params))} {self._symbols.sort(body.sort)}"
        command = "define-fun-rec" if recursive else "define-fun"
        self.session.say(f"({command} {signature} {text})")

    def declare(self, name: str, param: Var, sort: Sort) -> None:
        """This declares an unknown function, which formulas apply as they do a defined one."""
        self._texts([param])
        self.session.say(f"(declare-fun {name} ({self._symbols.sort(param.sort)}) {self._symbols.sort(sort)})")

    def push(self) -> None:
        self._levels.append((set(self._declared), set(self._sorts), set(self._defined)))
        self.session.say("(push)")

    def pop(self) -> None:
        self._declared, self._sorts, self._defined = self._levels.pop()
        self._assumption_texts.clear()
        self.session.say("(pop)")

    def check(self, *assumptions: Expr) -> Answer:
        """An assumption is a Bool variable or its negation."""
        if new := [assumption for assumption in assumptions if assumption not in self._assumption_texts]:
            self._assumption_texts.update(zip(new, self._texts(new), strict=True))
        self._assumed = {self._assumption_texts[assumption]: assumption for assumption in assumptions}
        command = f"(check-sat-assuming ({' '.join(self._assumed)}))" if assumptions else "(check-sat)"
        command = f"(check-sat-using {self.tactic})" if self.tactic and not assumptions else command
        answer = self.session.check(command)
        return Answer.UNKNOWN if answer is Answer.UNSAT and self._may_assume_elements else answer

    def values(self, exprs: Sequence[Expr]) -> list[Expr]:
        """After `SAT`, this gives the closed value of each expression."""
        # Declaring a variable would discard the model, and one that no formula mentions may have any value.
        unused = {
            variable: some_literal(variable.sort, self._symbols.datatypes) or variable
            for variable in free_variables(*exprs)
            if variable not in self._declared
        }
        values: dict[Expr, Expr] = {variable: value for variable, value in unused.items() if value is not variable}
        # The solver may not know the sort of an unused variable.
        if asked := [expr for expr in exprs if expr not in values]:
            texts = [self._symbols.expr(expr) for expr in substitute_all(asked, unused)]
            (pairs,) = read(Source("<z3>", self.session.say(f"(get-value ({' '.join(texts)}))")))
            nodes = [items(pair, "a value", 2, 2)[1] for pair in items(pairs, "values")]
            values |= {expr: self._reader.read(node, expr.sort) for node, expr in zip(nodes, asked, strict=True)}
        return [values[expr] for expr in exprs]

    def core(self) -> list[Expr]:
        """After `UNSAT`, this gives assumptions that are enough for it."""
        (listed,) = read(Source("<z3>", self.session.say("(get-unsat-core)")))
        return [self._assumed[show(node)] for node in items(listed, "a core")]

    def without_quantifiers(self, formula: Expr) -> Expr:
        """This gives an equivalent formula. The solver must have been told nothing before."""
        if formula.pure:
            return formula
        self.add(formula)
        names = {self._symbols.variable(variable): variable for variable in free_variables(formula)}
        (answer,) = read(Source("<z3>", self.session.say(_ELIMINATE)))
        goals = [
            takewhile(lambda node: show(node) != ":precision", items(goal, "a goal")[1:])
            for goal in items(answer, "goals")[1:]
        ]
        result = any_of(all_of(self._reader.formula(node, names) for node in goal) for goal in goals)
        if not result.pure:
            raise SolverError("a quantifier could not be eliminated")
        return result

    def _texts(self, exprs: Sequence[Expr]) -> list[str]:
        """This declares whatever the expressions need and the solver lacks, and gives their SMT-LIB texts."""
        commands, sorts = self._symbols.sort_declarations(sorts_in(exprs), self._sorts)
        self._sorts.update(sorts)
        if any(not expr.pure for expr in exprs) and any(sort.kind == "Opaque" for sort in self._sorts):
            self._may_assume_elements |= _binds_array_over_declared(exprs, self._symbols.datatypes)
        definitions = [text for text in self._symbols.definitions(exprs) if text not in self._defined]
        self._defined.update(definitions)
        commands += definitions
        for variable in free_variables(*exprs):
            if variable not in self._declared:
                self._declared.add(variable)
                commands.append(
                    f"(declare-const {self._symbols.variable(variable)} {self._symbols.sort(variable.sort)})"
                )
        if commands:
            self.session.say("".join(commands))
        return [self._symbols.expr(expr) for expr in exprs]


def _binds_array_over_declared(exprs: Sequence[Expr], datatypes: Datatypes) -> bool:
    """Z3 then takes the index sort to have several elements: it denies that each `(Array U Bool)` can be constant."""
    bound = [variable.sort for node in postorder(exprs) if isinstance(node, Quantified) for variable in node.bound]
    arrays = [sort for sort in sorts_within(bound, datatypes) if sort.kind == "Array"]
    return any(holds_declared(array.args[0], datatypes) for array in arrays)
