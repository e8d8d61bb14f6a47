"""The author's names for what the front end made up, when it turned SyGuS or the short form into SemGuS.

    in.x, out.x    are    x, final x            $=_x       is    :=
    f.Int.Sem's r  is     result                Start_1    is    Start
    S.Weight's w0  is     weight                n_         is    a library's n

Nothing is worked out until a message asks for it.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Set
from dataclasses import replace
from functools import cached_property, partial

from semgus2chc.frontend.as_written import AsWritten
from semgus2chc.frontend.document import Document
from semgus2chc.frontend.reader import Node, read, symbols_in
from semgus2chc.ir.expr import Expr, Var, calls_in, free_variables
from semgus2chc.ir.names import RESULT, Names, weight_output
from semgus2chc.ir.problem import Constructor, Production, Slot, Term
from semgus2chc.ir.sorts import Sort

_FINAL = "final"
"""A contract has `final.x` for the value that `x` ends with."""
_ANY_TERM, _ANY_CONSTANT = "_", "??"
_SUFFIX = re.compile(r"_\d*$")


def with_written_names(document: Document, commands: list[Node]) -> Document:
    """`commands` are those of the user's file."""
    problem = replace(document.problem, names=_WrittenNames(document, commands))
    widened = partial(_widened, document.widened, commands) if document.widened else None
    return replace(document, problem=problem, widened=widened)


def _widened(widen: Callable[[list[Node]], Document], commands: list[Node], response: list[Node]) -> Document:
    return with_written_names(widen(response), commands)


class _WrittenNames(Names):
    def __init__(self, document: Document, commands: list[Node]) -> None:
        self._problem, self._notation, self._places = document.problem, document.notation, document.scope.places
        self._commands, self._as_written = commands, AsWritten(document)
        self._libraries, self._weights = document.libraries, document.scope.weights

    def __reduce__(self) -> tuple[type[Names], tuple[()]]:
        """A problem is pickled to be run in another process, which needs nothing of its file."""
        return Names, ()

    def variable(self, name: str) -> str:
        name = name.rstrip("|")  # A declared constant has this mark where it is an input.
        if component := self._component(name):
            return f"{_FINAL} {component}" if name.startswith(f"{_FINAL}.") else component
        if name == f"{_FINAL}.{RESULT}" and name not in self._symbols:
            return RESULT
        return self._unshadowed(name) or self._kinds_of_weight.get(name) or self._in_library(name)

    def output(self, name: str, *, beside_inputs: bool = True) -> str:
        if name in self._kinds_of_weight or (beside_inputs and name not in self._outputs):
            return self.variable(name)
        if component := self._component(name):
            return f"{_FINAL} {component}" if beside_inputs else component
        is_made_up = not self._places.rules or self._unshadowed(name) not in (None, name)
        return RESULT if is_made_up or name in self._results_of_contracts else self._in_library(name)

    def constant(self, constant: Expr, spell: Callable[[Expr], str]) -> str:
        return self._as_written.constant(constant, spell)

    def example(self, constraint: Expr) -> str | None:
        position = self._position(constraint)
        return None if position is None else self._as_written.constraint(position)[1]

    def is_written(self, position: int) -> bool:
        return position < len(self._places.constraints)

    def numbers(self, positions: Iterable[int]) -> tuple[int, ...]:
        """An added constraint has what the file asks of weights, or else says what no file does."""
        meant = ([position] if self.is_written(position) else self._on_weights for position in positions)
        return super().numbers(position for several in meant for position in several)

    def is_contract(self, constraint: Expr) -> bool:
        position = self._position(constraint)
        return position is not None and bool(self._as_written.ensured(position))

    def _position(self, constraint: Expr) -> int | None:
        stated = self._problem.constraints[: len(self._places.constraints)]
        return stated.index(constraint) if constraint in stated else None

    def nonterminal(self, name: str) -> str:
        """One that the user did not write goes by the name of its function."""
        name = self._unrestricted(name)
        if name in self._written or name in self._symbols or name not in self._owners:
            return self._written.get(name, name)
        return self._problem.targets[self._owners[name]].name

    def is_restricted(self, nonterminal: str) -> bool:
        return self._unrestricted(nonterminal) != nonterminal

    def _unrestricted(self, nonterminal: str) -> str:
        """A bound on weights makes copies such as `E.3` of `E`, after these names were taken from the problem."""
        name = nonterminal
        while name and name not in self._problem.grammar:
            name = name.rpartition(".")[0]
        return name or nonterminal

    def constructor(self, constructor: Constructor) -> str:
        slots: list[Slot] = [Var(_ANY_TERM, sort) for sort in constructor.children]
        text = self.production(Production(constructor, tuple(slots)))
        return text[1:].split()[0] if text.startswith("(") and not text.startswith(("((", "(|")) else text

    def production(self, production: Production) -> str:
        if (known := self._constructors.get(_key(production.constructor))) is None:
            return super().production(production)
        constructor, target = known
        return self._notation.body(self._pattern(production._replace(constructor=constructor)), target)

    def _pattern(self, production: Production, around: Set[str] = frozenset()) -> Term:
        """The term has a variable in the place of each nonterminal, which a notation then writes by its name."""
        pairs = zip(production.slots, production.constructor.children, strict=True)
        return Term(production.constructor, tuple(self._child(slot, sort, around) for slot, sort in pairs))

    def _child(self, slot: Slot, sort: Sort, around: Set[str]) -> Term | Expr:
        """A nested production has got a nonterminal to itself, and is put back in its place."""
        if not isinstance(slot, str):
            return Var(_ANY_CONSTANT, sort) if isinstance(slot, Sort) else slot
        if slot in self._owners and slot not in self._written and slot not in around:
            match self._problem.grammar[slot].productions:
                case [nested]:
                    return self._pattern(nested, {*around, slot})
        return Var(self._written.get(slot, _ANY_TERM), sort)

    def _component(self, name: str) -> str | None:
        """The short form spreads a state `in` over `in.x` and `in.y`, where its user wrote `x` and `y`."""
        _, _, rest = name.partition(".")
        return self._unshadowed(rest) if rest and name not in self._symbols else None

    def _unshadowed(self, name: str) -> str | None:
        """This gives the user's symbol that `name` is, or that it got a suffix to differ from."""
        while name not in self._symbols and (suffix := _SUFFIX.search(name)):
            name = name[: suffix.start()]
        return name if name in self._symbols else None

    def _in_library(self, name: str) -> str:
        """A variable of a template gets underscores at its end, until it differs from all others."""
        first, dot, rest = name.partition(".")
        while first.endswith("_") and self._libraries and first not in self._symbols | self._library_symbols:
            first = first[:-1]
        return f"{first}{dot}{rest}"

    @cached_property
    def _symbols(self) -> set[str]:
        return symbols_in(self._commands)

    @cached_property
    def _library_symbols(self) -> set[str]:
        return symbols_in([node for library in self._libraries.values() for node in read(library)])

    @cached_property
    def _on_weights(self) -> list[int]:
        """These constraints of the file mention a weight."""
        stated = self._problem.constraints[: len(self._places.constraints)]
        return [at for at, formula in enumerate(stated) if self._weights.symbols.keys() & free_variables(formula)]

    @cached_property
    def _kinds_of_weight(self) -> dict[str, str]:
        """Where weights become semantics, a relation has an output for each kind."""
        outputs = {weight_output(at): kind for at, kind in enumerate(self._weights.kinds)}
        return {name: kind for name, kind in outputs.items() if name not in self._symbols}

    @cached_property
    def _results_of_contracts(self) -> set[str]:
        """The one output of a library's type has another name in the contract of a sketch."""
        if RESULT not in self._symbols:
            return set()
        contracts = [formula for formula in self._problem.constraints if self.is_contract(formula)]
        relations = [self._problem.relations[call.relation] for call in calls_in(*contracts)]
        outputs = [[relation.params[at].name for at in relation.output_hints] for relation in relations]
        return {names[0] for names in outputs if len(names) == 1}

    @cached_property
    def _outputs(self) -> set[str]:
        """SyGuS may call the result of one function as the user calls a parameter of another."""
        inputs, outputs = set[str](), set[str]()
        for relation in self._problem.relations.values():
            inputs.update(relation.params[at].name for at in relation.input_hints)
            outputs.update(relation.params[at].name for at in relation.output_hints)
        return outputs - inputs

    @cached_property
    def _written(self) -> dict[str, str]:
        """A sketch's grammar also has nonterminals for its program and its holes, which the user's file lacks."""
        return {
            copy: text
            for _, nonterminals in self._places.grammars
            for text, nonterminal in nonterminals.items()
            for copy in nonterminal.copies
            if text in self._symbols
        }

    @cached_property
    def _owners(self) -> dict[str, int]:
        """Each nonterminal has the first target that reaches it."""
        owners: dict[str, int] = {}
        for at, target in enumerate(self._problem.targets):
            pending = [target.start]
            for name in pending:
                if name not in owners:
                    owners[name] = at
                    productions = self._problem.grammar[name].productions
                    pending += [child for production in productions for child in production.nonterminals]
        return owners

    @cached_property
    def _constructors(self) -> dict[tuple[str, str], tuple[Constructor, int]]:
        return {
            _key(production.constructor): (production.constructor, target)
            for name, target in self._owners.items()
            for production in self._problem.grammar[name].productions
        }


def _key(constructor: Constructor) -> tuple[str, str]:
    """A pass may change the sorts of a constructor's values."""
    return constructor.term_type.name, constructor.name
