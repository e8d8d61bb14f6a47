"""An answer with a quantifier, such as an invariant about all cells of an array, is no term that rules could run.

Its body takes the place of each application in the constraints, which are then true exactly if the answer is right:

    (=> (inv a n) (>= (select a 0) 0))    becomes    (=> (forall ((k Int)) (… a n k)) (>= (select a 0) 0))
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial

from semgus2chc.frontend.document import Definition, response_with
from semgus2chc.frontend.reader import Node, show
from semgus2chc.frontend.scope import Scope
from semgus2chc.frontend.spelling import ScopedPrinter
from semgus2chc.frontend.sygus.language import APPLY, Language, SynthFun
from semgus2chc.ir.build import all_of, any_of, negate, rebuild, substitute
from semgus2chc.ir.expr import App, Expr, Fresh, Quantified, Var, postorder
from semgus2chc.ir.logic import rebound, with_binders_renamed
from semgus2chc.ir.problem import Nonterminal, Production, Program, Term
from semgus2chc.ir.sorts import BOOL


def admits_quantifiers(functions: Sequence[SynthFun], stated: Sequence[Expr]) -> bool:
    """The logics of SyGuS have none. A file that has one, other than a `forall` around a constraint, has left them."""
    inner = (formula.body if isinstance(formula, Quantified) and formula.universal else formula for formula in stated)
    return not any(function.grammar for function in functions) and not all(formula.pure for formula in inner)


def quantified_response(scope: Scope, functions: Sequence[SynthFun], definitions: Sequence[Definition]) -> str:
    bodies = []
    for function, (params, body) in zip(functions, definitions, strict=True):
        taken = [*function.params, *params, *(Var(name, BOOL) for name in (*scope.functions, *scope.variables))]
        named = substitute(rebound(body, partial(Fresh(taken), "k")), dict(zip(params, function.params, strict=True)))
        bodies.append(ScopedPrinter(scope, function.params).expr(_with_implications(named), share=False))
    return response_with([function.signature for function in functions], bodies)


def _with_implications(formula: Expr) -> Expr:
    """A reader expects the range of a quantifier as a premise. The result is only for printing."""
    done: dict[Expr, Expr] = {}
    for node in postorder((formula,)):
        args = tuple([done[arg] for arg in node.args])
        premises = [arg.args[0] for arg in args if isinstance(arg, App) and arg.op == "not"]
        conclusions = [arg for arg in args if not (isinstance(arg, App) and arg.op == "not")]
        if isinstance(node, App) and node.op == "or" and premises:
            conclusion = any_of(conclusions) if conclusions else negate(premises.pop())
            done[node] = App("=>", (all_of(premises), conclusion), BOOL)
        else:
            done[node] = rebuild(node, args)
    return done[formula]


def inlined(formula: Expr, functions: Sequence[SynthFun], bodies: Mapping[int, Expr]) -> Expr:
    """`bodies` has those of some targets. Each copy of one binds variables of its own, and so captures no argument."""
    fresh = Fresh.avoiding(formula, *bodies.values(), *(param for function in functions for param in function.params))
    done: dict[Expr, Expr] = {}
    for node in postorder((formula,)):
        args = tuple([done[arg] for arg in node.args])
        if isinstance(node, App) and node.op == APPLY and (target := node.indices[0]) in bodies:
            values = dict(zip(functions[target].params, args[1:], strict=True))
            done[node] = substitute(with_binders_renamed(bodies[target], fresh.like), values)
        else:
            done[node] = rebuild(node, args)
    return done[formula]


class InlinedBody:
    """This grammar has one term, which stands for `body`. It has no rule, and no constraint runs it."""

    is_narrowed = True

    def __init__(self, language: Language, function: SynthFun, body: Node) -> None:
        self._text, constructor = show(body), language.without_rule(function)
        self._term, self.start = Term(constructor), language.name("Quantified")
        language.nonterminals[self.start] = Nonterminal(
            self.start, constructor.term_type, (Production(constructor, ()),)
        )

    def show(self, _term: Term) -> str:
        return self._text

    def read(self, body: Node, _earlier: Program) -> Term:
        if show(body) != self._text:
            raise body.error("expected the body that the constraints were read with")
        return self._term
