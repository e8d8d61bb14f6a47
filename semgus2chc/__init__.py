"""Compile SemGuS problems to Horn clauses. These names are the whole public interface."""

from typing import TYPE_CHECKING

from semgus2chc.frontend.source import InputError
from semgus2chc.passes.encoding import Encoding
from semgus2chc.version import __version__

__all__ = ["Encoding", "InputError", "__version__", "compile_file", "compile_text"]

if TYPE_CHECKING:
    from semgus2chc.compiler import compile_file, compile_text
else:

    def __getattr__(name):
        """The passes load late, since the runner answers an easy problem without them."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from semgus2chc import compiler

        return getattr(compiler, name)
