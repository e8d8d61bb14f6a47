"""Rewrites version 1 of SyGuS as version 2, for solvers that no longer read it. No grammar is changed."""

from __future__ import annotations

import re

from semgus2chc.frontend.reader import Group, Node, read, show
from semgus2chc.frontend.source import Source

_RENAMED = {
    "InputVariable": "Variable",
    "int.to.str": "str.from_int",
    "str.to.int": "str.to_int",
    "str.to.re": "str.to_re",
    "str.in.re": "str.in_re",
}


def modern(source: Source) -> str:
    return "\n".join([_modern(command) for command in read(source)])


def _modern(node: Node) -> str:
    if not isinstance(node, Group):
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
