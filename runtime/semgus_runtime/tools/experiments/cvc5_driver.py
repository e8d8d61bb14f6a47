"""Runs cvc5 as a SyGuS solver on one file, since its wheel has the library and no binary.

This is run as a script and imports nothing of ours, so that cvc5 is not charged for our start-up.
"""

import sys


def main(argument: str) -> None:
    import cvc5

    if argument == "--version":
        print("cvc5", cvc5.__version__)
        return
    terms = cvc5.TermManager()
    solver, symbols = cvc5.Solver(terms), cvc5.SymbolManager(terms)
    solver.setOption("sygus", "true")
    # The library is incremental by default, unlike the binary, and that turns off its best SyGuS techniques.
    solver.setOption("incremental", "false")
    solver.setOption("output-language", "sygus2")
    parser = cvc5.InputParser(solver, symbols)
    parser.setFileInput(cvc5.InputLanguage.SYGUS_2_1, argument)
    while not (command := parser.nextCommand()).isNull():
        print(command.invoke(solver, symbols), end="")


if __name__ == "__main__":
    try:
        main(sys.argv[1])
    except ImportError:
        sys.exit("cvc5 is not installed: pip install 'semgus2chc[cvc5]'")
    except RuntimeError as error:
        sys.exit(" ".join(str(error).split()))
