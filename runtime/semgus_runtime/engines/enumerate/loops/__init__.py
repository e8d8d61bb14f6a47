"""Engines for programs with statements and loops, whose parts run on other states than the examples' own."""

from semgus_runtime.engines.enumerate.loops.searches import entries

__all__ = ["entries"]
