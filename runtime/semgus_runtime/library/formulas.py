"""Programs and constraints become pysmt formulas through SMT-LIB text, in the caller's pysmt environment."""

from __future__ import annotations

import io
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from pysmt.exceptions import PysmtException
from pysmt.smtlib.parser import SmtLibParser

from semgus2chc.ir.build import all_of, conjuncts, exists, rebuild
from semgus2chc.ir.expr import FALSE, TRUE, App, Call, Expr, Quantified, Var, free_variables, postorder
from semgus2chc.ir.literals import some_literal
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem, Term
from semgus2chc.ir.smtlib import Printer, quote
from semgus2chc.ir.sorts import BOOL
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.semantics.symbolic import TooLarge, Unfolder
from semgus_runtime.library.interface import Interface
from semgus_runtime.library.running import INTERNING

_OLDER_NAMES = {"str.to_int": "str.to.int", "str.from_int": "int.to.str"}
"""pysmt reads these operators by their names before SMT-LIB 2.6."""


class _PysmtPrinter(Printer):
    def operator(self, app: App) -> str:
        return _OLDER_NAMES.get(app.op) or super().operator(app)


def program_to_pysmt(semantics: Problem, interface: Interface, term: Term) -> Any:
    with INTERNING:
        zeros = iter(_hidden_inputs(interface))
        inputs = [next(zeros) if label is None else Var(label, variable.sort) for variable, label in interface.inputs]
        try:
            run = Unfolder(semantics).run(interface.relation, term, inputs, 0, Budget())
        except TooLarge:
            raise ValueError("the program is too large for a formula") from None
        is_total = run.holds is TRUE or interface.relation in modes_of(semantics).total
        if run.cut is not FALSE or run.choices or not is_total:
            raise ValueError("the program has a loop, or may not have just one result, so no term stands for it")
        shown = [output for output, (_, label) in zip(run.outputs, interface.outputs, strict=True) if label is not None]
        terms = _parsed(_PysmtPrinter(interface.datatypes), shown)
    return terms[0] if len(terms) == 1 else tuple(terms)


def constraints_to_pysmt(problem: Problem, interfaces: Mapping[str, Interface]) -> Any:
    """Each function to synthesize becomes an uninterpreted one."""
    with INTERNING:
        printer, declarations = _PysmtPrinter(problem.datatypes), []
        for name, interface in interfaces.items():
            if len(interface.outputs) != 1:
                raise ValueError(f"{name} has {len(interface.outputs)} outputs, and a function of pysmt has one")
            sorts = " ".join(printer.sort(variable.sort) for variable, label in interface.inputs if label is not None)
            result = printer.sort(interface.outputs[0].variable.sort)
            declarations.append(f"(declare-fun {quote(name)} ({sorts}) {result})")
        formula = _with_applications(all_of(problem.constraints), list(interfaces.values()), problem)
        return _parsed(printer, [formula], declarations)[0]


def _hidden_inputs(interface: Interface) -> list[Expr]:
    hidden = [variable for variable, label in interface.inputs if label is None]
    return [some_literal(variable.sort, interface.datatypes) or variable for variable in hidden]


def _with_applications(formula: Expr, interfaces: Sequence[Interface], problem: Problem) -> Expr:
    """A call becomes an equation with an application, which then replaces a variable that only names its result."""
    done: dict[Expr, Expr] = {}
    applications: dict[Expr, tuple[Expr, Expr]] = {}
    for node in postorder((formula,)):
        args = tuple(done[arg] for arg in node.args)
        if isinstance(node, Call):
            interface, mode = interfaces[node.subject], modes_of(problem)[node.relation]
            if node.relation != interface.relation:
                raise ValueError(f"{interface.name} is run under several relations, so it is no function")
            labelled = zip(mode.inputs, interface.inputs, strict=True)
            given = tuple(args[at] for at, (_, label) in labelled if label is not None)
            result = args[mode.outputs[0]]
            application = App(quote(interface.name), given, result.sort)
            done[node] = App("=", (application, result), BOOL)
            applications[done[node]] = result, application
        elif isinstance(node, Quantified) and not node.universal:
            done[node] = _without_results(node.bound, conjuncts(args[0]), applications)
        else:
            done[node] = _rebuilt(node, args)
    return done[formula]


def _without_results(
    bound: Sequence[Var], parts: Sequence[Expr], applications: Mapping[Expr, tuple[Expr, Expr]]
) -> Expr:
    """The parts hold for some values of `bound`. `applications` has the two sides of those that were calls."""
    results: dict[Expr, Expr] = {}
    others = []
    for part in parts:
        result, application = applications.get(part, (part, part))
        application = _replaced(application, results)
        if result in bound and result not in results and result not in free_variables(application):
            results = {name: _replaced(value, {result: application}) for name, value in results.items()}
            results[result] = application
        else:
            others.append(part)
    body = all_of(_replaced(part, results) for part in others)
    return exists([variable for variable in bound if variable not in results], body)


def _rebuilt(node: Expr, args: tuple[Expr, ...]) -> Expr:
    """Nothing is folded, since an application of a function to synthesize has no value."""
    return App(node.op, args, node.sort, node.indices) if isinstance(node, App) else rebuild(node, args)


def _replaced(root: Expr, replacements: Mapping[Expr, Expr]) -> Expr:
    done = dict(replacements)
    for node in postorder((root,), replacements):
        done[node] = _rebuilt(node, tuple(done[arg] for arg in node.args))
    return done[root]


def _parsed(printer: Printer, roots: Sequence[Expr], declarations: Iterable[str] = ()) -> list[Any]:
    symbols = [
        f"(declare-fun {printer.variable(free)} () {printer.sort(free.sort)})" for free in free_variables(*roots)
    ]
    request = f"(get-value ({' '.join(map(printer.expr, roots))}))"
    try:
        script = SmtLibParser().get_script(io.StringIO("".join([*declarations, *symbols, request])))
    except (PysmtException, NotImplementedError) as error:
        raise ValueError(f"pysmt cannot express this: {error}") from None
    return list(script.commands[-1].args)
