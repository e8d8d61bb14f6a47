"""cvc5, if it is installed, looks for a model of a query that Z3 found unsatisfiable.

It can only cast doubt on a proof, and never passes one.
"""

from __future__ import annotations

from importlib.util import find_spec

from semgus_runtime.core.budget import Budget


def finds_model(script: str, budget: Budget) -> bool:
    """`script` is declarations and assertions. The answer is False too if cvc5 is missing, or cannot read them."""
    if not find_spec("cvc5"):
        return False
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
                return False
        return bool(solver.checkSat().isSat())
    except RuntimeError:
        return False
