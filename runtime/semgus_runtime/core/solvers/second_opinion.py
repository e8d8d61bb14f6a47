"""Looking for a model of a query with a solver that is not Z3, or else with a parser that is not Z3's.

It can only cast doubt on a proof, and never passes one.
"""

from __future__ import annotations

import io
import re
from importlib.util import find_spec

from semgus_runtime.core.budget import Budget
from semgus_runtime.core.solvers.session import Answer, Session, SolverError

_BEYOND_PYSMT = re.compile(
    r'\((?:div|mod|abs|/|to_int|is_int|declare-datatypes|declare-sort|exists|forall|let) |"|\b(?:String|RegLan|Seq)\b'
)
"""What pysmt lacks, or reads differently from SMT-LIB 2.6. It captures bound variables, and reads `let` in sequence."""


def finds_model(script: str, budget: Budget) -> bool:
    """`script` is declarations and assertions. cvc5 gets it if it is installed, else Z3 gets pysmt's reading."""
    if find_spec("cvc5"):
        return _cvc5(script, budget) is Answer.SAT
    session = Session(budget)
    try:
        session.say(_reread(script) or "(assert false)")
    except SolverError:
        return False
    return session.check() is Answer.SAT


def _reread(script: str) -> str | None:
    if _BEYOND_PYSMT.search(script):
        return None
    from pysmt.environment import pop_env, push_env
    from pysmt.smtlib.parser import SmtLibParser

    push_env()
    try:
        formula = SmtLibParser().get_script(io.StringIO(script)).get_last_formula()
        variables = sorted(formula.get_free_variables(), key=str)
        declared = [f"(declare-fun {own.symbol_name()} {own.symbol_type().as_smtlib()})" for own in variables]
        # It names shared terms `.def_N`, and SMT-LIB keeps names that begin with a dot for solvers.
        return "\n".join([*declared, f"(assert {formula.to_smtlib(daggify=True).replace('.def_', 'def!')})"])
    except Exception:  # pysmt raises all kinds of error on an operator that it does not know.
        return None
    finally:
        pop_env()


def _cvc5(script: str, budget: Budget) -> Answer | None:
    import cvc5

    solver = cvc5.Solver(cvc5.TermManager())
    solver.setOption("tlimit-per", str(int(budget.seconds_left * 1000) + 1))
    solver.setOption("arrays-exp", "true")
    solver.setLogic("ALL")
    parser = cvc5.InputParser(solver)
    parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, script, "certificate")
    try:
        while not (command := parser.nextCommand()).isNull():
            if "(error" in command.invoke(solver, parser.getSymbolManager()):
                return None
        result = solver.checkSat()
    except RuntimeError:
        return None
    return Answer.UNSAT if result.isUnsat() else Answer.SAT if result.isSat() else None
