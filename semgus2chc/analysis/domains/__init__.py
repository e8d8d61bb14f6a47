"""These domains describe the values of each kind of sort. Small sets of values need none: see `lattice`."""

from semgus2chc.analysis.domains.arrays import ArrayCells
from semgus2chc.analysis.domains.base import ValueDomain
from semgus2chc.analysis.domains.bits import KnownBits
from semgus2chc.analysis.domains.characters import Characters
from semgus2chc.analysis.domains.congruences import Congruence
from semgus2chc.analysis.domains.datatypes import DatatypeShape
from semgus2chc.analysis.domains.elements import Elements
from semgus2chc.analysis.domains.intervals import Interval
from semgus2chc.analysis.domains.lengths import Length

DOMAINS: dict[str, tuple[type[ValueDomain], ...]] = {
    "Int": (Interval, Congruence),
    "Real": (Interval,),
    "BitVec": (KnownBits,),
    "String": (Length, Characters),
    "Seq": (Length, Elements),
    "Array": (ArrayCells,),
    "Data": (DatatypeShape,),
}
