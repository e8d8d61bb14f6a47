"""Runs cvc5 as a SyGuS solver on one file, since its wheel has the library and no binary.

cvc5 no longer reads version 1 of SyGuS, so that syntax is brought up to version 2 first. No grammar is changed.
"""

from __future__ import annotations

import re
import sys

from semgus2chc.frontend.reader import Atom, Group, Node, read, show
from semgus2chc.frontend.source import InputError, Source, read_source

_RENAMED = {"InputVariable": "Variable"}


def modern(source: Source) -> str:
    return "\n".join([_modern(command) for command in read(source)])


def _modern(node: Node) -> str:
    if isinstance(node, Atom):
        text = show(node)
        return f"(- {text[1:]})" if re.fullmatch(r"-\d+(\.\d+)?", text) else _RENAMED.get(text, text)
    items = [_modern(item) for item in node.items]
    match items:
        case ["BitVec", _]:
            items.insert(0, "_")
        case ["declare-primed-var" | "set-options", *_]:
            return ""
        case ["synth-fun", _, _, _, _] | ["synth-inv", _, _, _] if isinstance(grammar := node.items[-1], Group):
            rules = [rule for rule in grammar.items if isinstance(rule, Group) and len(rule.items) == 3]
            rules.sort(key=lambda rule: show(rule.items[0]) != "Start")
            heads = [f"({_modern(rule.items[0])} {_modern(rule.items[1])})" for rule in rules]
            items[-1:] = [f"({' '.join(heads)})", f"({' '.join(map(_modern, rules))})"]
    return f"({' '.join(items)})"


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
    parser.setStringInput(cvc5.InputLanguage.SYGUS_2_1, modern(read_source(argument)), argument)
    while not (command := parser.nextCommand()).isNull():
        print(command.invoke(solver, symbols), end="")


if __name__ == "__main__":
    try:
        main(sys.argv[1])
    except ImportError:
        sys.exit("cvc5 is not installed: pip install 'semgus2chc[cvc5]'")
    except (RuntimeError, InputError) as error:
        sys.exit(" ".join(str(error).split()))
