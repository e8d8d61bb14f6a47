"""Judging a program against the grammar and the untouched constraints."""

from semgus_runtime.check.program.checker import check_program

__all__ = ["check_program"]
