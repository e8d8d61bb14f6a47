"""A circuit as SMT-LIB text. Only a gate that is used twice, or that would nest too deeply, gets a name."""

from __future__ import annotations

from collections.abc import Sequence

from semgus2chc.ir.circuits import INPUT, Gate

_OPENINGS = ("(and", "(not (=", "(ite")
_CLOSINGS = (")", "))", ")")
"""They go by the kind of the gate. Golem aborts on some clauses with `xor`."""
_LONGEST = 400
"""A gate with a longer text gets a name, so that nothing nests too deeply for a solver's parser."""


def circuit_text(inputs: Sequence[str], gates: Sequence[Gate], root: int) -> str:
    uses = [0] * len(gates)
    uses[root >> 1] = 1
    for at in range(root >> 1, 0, -1):
        if uses[at] and gates[at][0] != INPUT:
            for wire in gates[at][1:]:
                uses[wire >> 1] += 1
    texts, depths = [""] * len(gates), [0] * len(gates)
    levels: list[list[str]] = []
    for at, gate in enumerate(gates):
        if uses[at] and gate[0] == INPUT:
            texts[at] = inputs[gate[1]]
        elif uses[at]:
            text, depth = _OPENINGS[gate[0]], 0
            for wire in gate[1:]:
                below = wire >> 1
                text += f" (not {texts[below]})" if wire & 1 else f" {texts[below]}"
                depth = depths[below] if depths[below] > depth else depth
            texts[at], depths[at] = (text := text + _CLOSINGS[gate[0]]), depth
            if uses[at] > 1 or len(text) > _LONGEST:
                levels += [[]] if depth == len(levels) else []
                levels[depth].append(f"(g!{at:x} {text})")
                texts[at], depths[at] = f"g!{at:x}", depth + 1
    result = f"(not {texts[root >> 1]})" if root & 1 else texts[root >> 1]
    return "".join(f"(let ({' '.join(level)}) " for level in levels) + result + ")" * len(levels)
