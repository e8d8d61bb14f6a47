"""This package finds the proof of one program on all inputs, or an input on which the program fails."""

from semgus_runtime.verify.judging import Proved, Refuted, advice, judge

__all__ = ["Proved", "Refuted", "advice", "judge"]
