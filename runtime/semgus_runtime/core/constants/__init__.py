"""This package finds the values to try for a *site*: a value child that the grammar leaves free.

`flow` tells which values of the problem a site meets, `texts` and `numbers` derive others, and `candidates` ranks them.
"""

from semgus_runtime.core.constants.candidates import Candidates, candidates_of, constants_of
from semgus_runtime.core.constants.flow import ConstantSite

__all__ = ["Candidates", "ConstantSite", "candidates_of", "constants_of"]
