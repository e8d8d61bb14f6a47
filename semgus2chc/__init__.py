"""Compile SemGuS problems to Horn clauses. These names are the whole public interface."""

from semgus2chc.compiler import compile_file, compile_text
from semgus2chc.frontend.source import InputError
from semgus2chc.passes.encoding import Encoding
from semgus2chc.version import __version__

__all__ = ["Encoding", "InputError", "__version__", "compile_file", "compile_text"]
