"""This module writes and reads answers in the notation of the grammar, and pretty-prints them as libraries say."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress
from textwrap import indent

from semgus2chc.frontend.document import WrittenBody, definitions_in, response
from semgus2chc.frontend.productions import closed_value
from semgus2chc.frontend.reader import Group, Node, brief
from semgus2chc.frontend.short.functions import ShortFunction
from semgus2chc.frontend.short.layout import Break, Operand, PrintedLeaf, on_many_lines, on_one_line
from semgus2chc.frontend.short.library import BARE, Library
from semgus2chc.frontend.short.nodes import is_constant, name_of
from semgus2chc.frontend.short.semantics import Spelling
from semgus2chc.frontend.source import InputError, suggestion
from semgus2chc.frontend.spelling import ScopedPrinter
from semgus2chc.ir.build import SCALAR_KINDS
from semgus2chc.ir.expr import Expr, Lit
from semgus2chc.ir.problem import Constructor, Problem, Production, Program, Slot, Term
from semgus2chc.ir.smtlib import quote
from semgus2chc.ir.sorts import INT, Sort
from semgus2chc.ir.term_text import applied, term_text


class ShortNotation:
    def __init__(self, problem: Problem, library: Library, functions: list[ShortFunction]) -> None:
        self._problem, self._library, self._functions = problem, library, functions
        self._spellings = {name: spelling for function in functions for name, spelling in function.spellings.items()}
        self._printer = ScopedPrinter(library.scope)

    def show(self, program: Program) -> str:
        return response(self, [function.signature for function in self._functions], program)

    def body(self, term: Term, target: int) -> str:
        return term_text(term, self._spell, self._printer.closed)

    def pretty(self, program: Program) -> str:
        texts = []
        for function, term in zip(self._functions, program, strict=True):
            words: list[str | Break | PrintedLeaf] = []
            self._print(term, -math.inf, words)
            if self._library.prints_python and function.sort.kind != "Term":
                from semgus2chc.frontend.short.python import python_function

                texts.append(python_function(function, words, self._leaf_text))
                continue
            pieces = [self._leaf_text(word) if isinstance(word, PrintedLeaf) else word for word in words]
            text = on_many_lines(pieces) if function.is_sketch else on_one_line(pieces)
            if len(program) > 1:
                is_block = function.is_sketch and "\n" in text
                text = f"{function.name}:\n{indent(text, '  ')}" if is_block else f"{function.name}: {text}"
            texts.append(text)
        return "".join(map(_printable, "\n".join(texts)))

    def read(self, nodes: list[Node]) -> Program:
        scope, terms = self._library.scope, []
        definitions = definitions_in(nodes, [function.name for function in self._functions])
        for function, target, (params, sort, body) in zip(
            self._functions, self._problem.targets, definitions, strict=True
        ):
            context = function.context
            declared = [(name, context.state[name]) for name in context.state if name not in context.bound]
            if scope.binders(params) != declared or scope.sort(sort) != function.sort:
                raise params.error(f"expected the signature `{function.signature}`")
            parser = _AnswerParser(self._problem, self._library, self._spellings, context.state)
            terms.append(parser.whole(self._library.binary(body), target.start))
        return tuple(terms)

    def written_bodies(self, nodes: list[Node]) -> Mapping[int, WrittenBody]:
        definitions = definitions_in(nodes, [function.name for function in self._functions])
        bodies = {}
        for target, (function, (_, _, body)) in enumerate(zip(self._functions, definitions, strict=True)):
            parser = _AnswerParser(self._problem, self._library, self._spellings, function.context.state)
            bodies[target] = WrittenBody([self._library.binary(body)], parser.children)
        return bodies

    def _arguments(self, term: Term) -> tuple[Spelling, list[Term | Expr | str]]:
        spelling, children = self._spellings[term.constructor.name], iter(term.children)
        return spelling, [next(children) if part is None else part for part in spelling.fixed]

    def _spell(self, constructor: Constructor, children: list[str]) -> str:
        spelling, texts = self._spellings[constructor.name], iter(children)
        words = [next(texts) if part is None else self._fixed_text(part) for part in spelling.fixed]
        return words[0] if spelling.construct.name == BARE else applied(spelling.construct.written, words)

    def _fixed_text(self, part: Expr | str) -> str:
        return quote(part) if isinstance(part, str) else self._printer.closed(part)

    def _leaf_text(self, leaf: PrintedLeaf) -> str:
        part = leaf.part
        return str(part.value) if isinstance(part, Lit) and part.sort == INT else self._fixed_text(part)

    def _print(self, part: Term | Expr | str, level: float, words: list[str | Break | PrintedLeaf]) -> None:
        """This adds the part to `words`, in parentheses if its level is lower than `level`."""
        if not isinstance(part, Term):
            words.append(PrintedLeaf(part))
            return
        spelling, arguments = self._arguments(part)
        for piece in ["(", *spelling.pieces, ")"] if spelling.level < level else spelling.pieces:
            if isinstance(piece, Operand):
                self._print(arguments[piece.position], piece.level, words)
            else:
                words.append(piece)


def _printable(character: str) -> str:
    return character if character.isprintable() or character == "\n" else f"\\u{{{ord(character):x}}}"


class _AnswerParser:
    """This reads a term by the grammar, since only the grammar says whether `(- 1)` is a constant or a negation."""

    def __init__(
        self, problem: Problem, library: Library, spellings: Mapping[str, Spelling], state: Mapping[str, Sort]
    ) -> None:
        self._grammar, self._library, self._spellings, self._state = problem.grammar, library, spellings, state
        self._attempts: dict[Node, dict[str, Term | None]] = {}

    def whole(self, root: Node, start: str) -> Term:
        if term := self._term(root, start):
            return term
        # The last part that fitted nowhere has no failing part inside it.
        misfits = [node for node, tried in self._attempts.items() if not any(tried.values())]
        node = max(misfits, key=lambda misfit: misfit.at)
        name = name_of(node.items[0] if isinstance(node, Group) and node.items else node)
        known = [*self._state, *(spelling.construct.name for spelling in self._spellings.values())]
        hint = suggestion(name, known) if name and name not in (*known, *self._library.constructs) else ""
        raise node.error(f"expected a term that the grammar allows here, found {brief(node)}{hint}")

    def _term(self, node: Node, nonterminal: str) -> Term | None:
        tried = self._attempts.setdefault(node, {})
        if nonterminal not in tried:
            tried[nonterminal] = None
            for production in self._grammar[nonterminal].productions:
                if term := self._derived(node, production):
                    tried[nonterminal] = term
                    break
        return tried[nonterminal]

    def _derived(self, node: Node, production: Production) -> Term | None:
        if (parts := self.children(production, node)) is None:
            return None
        children = []
        for slot, part in zip(production.slots, parts, strict=True):
            if (child := self._term(part, str(slot)) if isinstance(part, Node) else part) is None:
                return None
            children.append(child)
        return Term(production.constructor, tuple(children))

    def children(self, production: Production, node: Node) -> list[Node | Expr] | None:
        """If the node has the production's shape, this gives the nodes of the terms in it, and the constants."""
        spelling = self._spellings[production.constructor.name]
        first, *operands = node.items if isinstance(node, Group) and node.items else [node]
        if spelling.construct.name == BARE:
            operands = [node]
        elif name_of(first) != spelling.construct.name or len(operands) != len(spelling.fixed):
            return None
        slots, children = iter(production.slots), []
        for operand, part in zip(operands, spelling.fixed, strict=True):
            if isinstance(part, str):
                if name_of(operand) != part:
                    return None
            elif (child := self._child(operand, next(slots) if part is None else part)) is None:
                return None
            elif part is None:
                children.append(child)
        return children

    def _child(self, node: Node, slot: Slot) -> Node | Expr | None:
        if isinstance(slot, str):
            return node
        sort, scope = slot if isinstance(slot, Sort) else slot.sort, self._library.scope
        if name_of(node) not in self._state and (sort.kind not in SCALAR_KINDS or is_constant(node, scope)):
            with suppress(InputError):
                value = closed_value(scope, node, sort)
                return value if isinstance(slot, Sort) or value is slot else None
        return None
