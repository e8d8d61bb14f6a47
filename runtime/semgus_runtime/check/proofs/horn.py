"""A model of the Horn clauses is a set of facts that the rules cannot leave, and that the query is outside of.

The check trusts the compiler's passes, which make the clauses again from the problem, and one SMT solver.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from semgus2chc.backend.horn_file import write_horn
from semgus2chc.frontend.source import Source
from semgus2chc.ir.horn import HornSystem
from semgus2chc.ir.problem import Problem
from semgus2chc.passes.base import Rewritten
from semgus2chc.passes.encoding import Encoding
from semgus2chc.passes.lowerings.table import lowering_named
from semgus2chc.passes.peel import Peel
from semgus2chc.passes.pipeline import Step, horn_passes, run
from semgus_runtime.check.model import obligations_of
from semgus_runtime.check.obligations import Obligations
from semgus_runtime.core.outcomes import Proof
from semgus_runtime.core.solvers.answers import read_model

_CHOICES = ("terms", "vectorize", "fuse", "abstract", "unroll")
"""These fields of an encoding decide the clauses."""


def proof_of(
    encoding: Encoding, model: Mapping[str, str], *, peeled: bool = False, lowerings: Sequence[str] = ()
) -> Proof:
    choices = {name: getattr(encoding, name) for name in _CHOICES}
    if encoding.lemmas:
        choices["lemmas"] = encoding.lemmas
    data = {"encoding": choices, "peeled": peeled, "model": list(model.values())}
    return Proof("horn", data | ({"lowerings": list(lowerings)} if lowerings else {}))


def clauses_of(
    examples: Problem, encoding: Encoding, *, peeled: bool, lowerings: Sequence[str] = ()
) -> Rewritten[HornSystem]:
    """A proof with these choices is a model of the result. With `lemmas`, that is ready for some, but assumes none."""
    passes: list[Step] = [Peel()] if peeled else []
    passes += horn_passes(encoding)
    passes += map(lowering_named, lowerings)
    return run(passes, examples)


def obligations(examples: Problem, data: dict[str, Any]) -> Obligations:
    encoding = Encoding(**{name: data["encoding"][name] for name in _CHOICES}, lemmas=data["encoding"].get("lemmas"))
    compiled = clauses_of(examples, encoding, peeled=data["peeled"], lowerings=data.get("lowerings", ()))
    if not compiled.precision.keeps_refutations:
        raise ValueError("a model of an under-approximation proves nothing")
    file = write_horn(compiled.result)
    return obligations_of(file, read_model(Source("the model", "\n".join(data["model"])), file.predicates))
