"""Deciding a query with a parser that is not ours and, where it is installed, a solver that is not Z3."""

from __future__ import annotations

import io
import re
from importlib.util import find_spec

from semgus_runtime.budget import Budget
from semgus_runtime.solvers.session import Answer, Session

_BEYOND_PYSMT = re.compile(
    r'\((?:div|mod|abs|/|to_int|is_int|declare-datatypes|declare-sort) |"|\b(?:String|RegLan|Seq)\b'
)
"""What pysmt lacks, or reads differently from SMT-LIB 2.6."""
_CVC5_SECONDS = 20


def decide(script: str, budget: Budget) -> Answer:
    """`script` is declarations and assertions. Z3 gets what cvc5 cannot read or decide."""
    script = _reread(script) or script
    answer = _cvc5(script, budget.at_most(min(_CVC5_SECONDS, budget.seconds_left / 2))) if find_spec("cvc5") else None
    if answer is not None:
        return answer
    session = Session(budget)
    session.say(script)
    return session.check()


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
