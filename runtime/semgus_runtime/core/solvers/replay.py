"""From a derivation to a program, for every encoding alike.

No solver names the clause of a step. So a small SMT query finds one that derives the step's fact from its premises,
and that clause's recipe says which constructor it builds and which premises build the children.
"""

from __future__ import annotations

import re
from collections import Counter
from typing import Any

from semgus2chc.backend.horn_file import AtomText, ClauseText, HornFile
from semgus2chc.backend.symbols import Symbols
from semgus2chc.frontend.reader import Node, items, read, show
from semgus2chc.frontend.source import InputError, Source
from semgus2chc.ir.expr import Expr
from semgus2chc.ir.grammar import smallest_terms
from semgus2chc.ir.problem import Problem, Program, Term
from semgus2chc.ir.theories import sorts_within
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.solvers.answers import Step, passable
from semgus_runtime.core.solvers.session import Answer, Session, SolverError
from semgus_runtime.core.solvers.values import ValueReader


def replay(file: HornFile, root: Step, problem: Problem, budget: Budget) -> Program:
    """The program is a candidate, still to be checked. This raises `SolverError` if the derivation does not fit."""
    try:
        parts = _Replay(file, problem, budget).built(root)
    except InputError as error:
        raise SolverError(f"the derivation cannot be read: {error}") from None
    except (LookupError, TypeError, AttributeError) as error:
        raise SolverError(f"a recipe in the manifest does not fit its clause: {error!r}") from None
    program = tuple(part for part in parts if isinstance(part, Term))
    if len(program) != len(problem.targets):
        raise SolverError("the query's recipe does not give one term for each synth-fun")
    return program


class _Replay:
    def __init__(self, file: HornFile, problem: Problem, budget: Budget) -> None:
        self._clauses: dict[str | None, list[ClauseText]] = {}
        for clause in file.clauses:
            if clause.recipe:
                self._clauses.setdefault(clause.head and clause.head.predicate, []).append(clause)
        self._constructors = {
            (constructor.term_type.name, constructor.name): constructor
            for constructors in problem.term_types.values()
            for constructor in constructors
        }
        self._smallest = smallest_terms(problem)
        self._starts = [target.start for target in problem.targets]
        self._reader = ValueReader(Symbols(problem.datatypes))
        self._session = Session(budget)
        self._session.say("\n".join([*file.sort_declarations, *_lowered_sorts(file, problem)]))
        self._done: dict[Step, list[Term | Expr] | None] = {}

    def built(self, step: Step) -> list[Term | Expr]:
        """This gives the one term that a step builds, or the terms of all targets for the root."""
        if step not in self._done:
            self._done[step] = None
            given = {premise.predicate for premise in step.premises}
            # A solver may leave out a premise that always holds, so the clauses that miss fewest come first.
            fitting = Counter({
                at: -len({atom.predicate for atom in clause.body} - given)
                for at, clause in enumerate(self._clauses.get(step.predicate, ()))
                if given <= {atom.predicate for atom in clause.body}
            })  # fmt: skip
            for at, _ in fitting.most_common():
                clause = self._clauses[step.predicate][at]
                if (values := self._match(clause, step)) is not None:
                    self._done[step] = self._follow(
                        clause.recipe or {}, (clause.recipe or {}).get("holes", []), step, values
                    )
                    break
        if (result := self._done[step]) is None:
            raise SolverError(f"no clause derives a fact of {step.predicate or 'false'} from its premises")
        return result

    def _match(self, clause: ClauseText, step: Step) -> dict[str, Node] | None:
        """This gives the value of each variable in the recipe, and as `which!i` the premise that the atom i stands for.

        It gives None if the clause does not derive the step.
        """
        assert clause.recipe
        commands = [f"(declare-const {name} {sort})" for name, sort in clause.variables]
        commands += [f"(assert {clause.constraint})", f"(assert {_same(clause.head, step)})"]
        options = [option for hole in clause.recipe.get("holes", ()) for option in hole]
        wanted = [part["value"] for recipe in (clause.recipe, *options) for part in recipe["parts"] if "value" in part]
        wanted += [option["if"] for option in options]
        for at, atom in enumerate(clause.body):
            premises = [
                f"(and (= which!{at} {number}) {_same(atom, premise)})"
                for number, premise in enumerate(step.premises)
                if premise.predicate == atom.predicate
            ]
            if premises:
                commands.append(f"(declare-const which!{at} Int)(assert (or {' '.join(premises)}))")
                wanted.append(f"which!{at}")
        self._session.say("(push)" + "\n".join(commands))
        values = None
        if self._session.check() is Answer.SAT:
            replies = read(Source("<z3>", self._session.say(f"(get-value ({' '.join(wanted)}))"))) if wanted else []
            pairs = [items(pair, "a value", 2, 2) for reply in replies for pair in items(reply, "values")]
            values = {name: value for name, (_, value) in zip(wanted, pairs, strict=False)}
        self._session.say("(pop)")
        return values

    def _follow(
        self, recipe: dict[str, Any], holes: list[list[dict[str, Any]]], step: Step, values: dict[str, Node]
    ) -> list[Term | Expr]:
        constructor = recipe["constructor"] and self._constructors[tuple(recipe["constructor"])]
        children: list[Term | Expr] = []
        for at, part in enumerate(recipe["parts"]):
            if "value" in part:
                children.append(self._reader.read(values[part["value"]], constructor.children[at]))
            elif "hole" in part:
                chosen = [option for option in holes[part["hole"]] if show(values[option["if"]]) == "true"]
                children += self._follow(chosen[0], holes, step, values)
            elif which := values.get(f"which!{part['atom']}"):
                children += self.built(step.premises[int(show(which))])
            else:  # The premise always holds. One without a nonterminal stands for whole programs.
                for name in [part["nonterminal"]] if part["nonterminal"] else self._starts:
                    if name not in self._smallest:
                        raise SolverError(f"no term of {name} can be written down")
                    children.append(self._smallest[name])
        if constructor and len(children) != len(constructor.children):
            raise SolverError(f"a recipe gives {constructor.name} {len(children)} children")
        return [Term(constructor, tuple(children))] if constructor else children


def _lowered_sorts(file: HornFile, problem: Problem) -> list[str]:
    """These commands declare the sorts of value children that the file's clauses do without, and its recipes build."""
    symbols = Symbols(problem.datatypes)
    children = [sort for made in problem.term_types.values() for constructor in made for sort in constructor.children]
    sorts = sorts_within((sort for sort in children if sort.kind != "Term"), problem.datatypes)
    words = set(re.split(r"[\s()]+", " ".join(file.sort_declarations)))
    declared = [sort for sort in sorts if symbols.sort(sort) in words and sort.name]
    commands, _ = symbols.sort_declarations(sorts, skip=declared)
    return commands


def _same(atom: AtomText | None, step: Step) -> str:
    """The formula says that the atom's arguments are those of the step's fact."""
    names = atom.args if atom else ()
    if len(names) != len(step.args):
        raise SolverError(f"a fact of {step.predicate} has {len(step.args)} arguments, not {len(names)}")
    return f"(and true {' '.join(f'(= {name} {passable(arg)})' for name, arg in zip(names, step.args, strict=True))})"
