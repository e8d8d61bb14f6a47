"""The package exports these names of the library, and loads them together when one is first used."""

from semgus_runtime.library.problems import SynthesisProblem
from semgus_runtime.library.programs import Program, Tree
from semgus_runtime.library.replies import Constraint, DistinguishingInput, Synthesis
from semgus_runtime.library.running import NoResult, OutOfFuel, SeveralResults, Undetermined
from semgus_runtime.library.synthesizer import Synthesizer
from semgus_runtime.library.values import Array, RegularLanguage

__all__ = [
    "Array",
    "Constraint",
    "DistinguishingInput",
    "NoResult",
    "OutOfFuel",
    "Program",
    "RegularLanguage",
    "SeveralResults",
    "Synthesis",
    "SynthesisProblem",
    "Synthesizer",
    "Tree",
    "Undetermined",
]
