"""The Horn file that asks whether one given program meets a problem's constraints."""

from __future__ import annotations

from semgus2chc.backend.annotated import annotated
from semgus2chc.backend.horn_file import write_horn
from semgus2chc.backend.layout import comment
from semgus2chc.compiler import unfit_error
from semgus2chc.frontend.document import Document
from semgus2chc.frontend.reader import read
from semgus2chc.frontend.source import Source
from semgus2chc.ir.function_clauses import without_functions
from semgus2chc.ir.grammar import derives
from semgus2chc.ir.theories import in_order
from semgus2chc.passes.base import Precision
from semgus2chc.passes.encoding import Encoding, Terms
from semgus2chc.passes.erase import Erase
from semgus2chc.passes.fitting import fitting_for
from semgus2chc.passes.lowerings.desugar import Desugar
from semgus2chc.passes.pipeline import horn_passes, run, stages_of
from semgus2chc.passes.totalize import Totalize
from semgus2chc.passes.violations import violations

_SAT = {True: "that the program meets every constraint", False: "nothing: the clauses lack some runs"}
_UNSAT = {True: "that a run of the program breaks a constraint", False: "only that a run may break a constraint"}


def verification_text(document: Document, response: Source, encoding: Encoding) -> str:
    """Of `encoding`, only the solver counts. Raises `InputError`."""
    if not (nodes := read(response)):
        raise response.error(0, "expected a response, with a define-fun for each synth-fun")
    document = document.widened(nodes) if document.widened else document
    problem, program = document.problem, document.notation.read(nodes)
    for target, term in zip(problem.targets, program, strict=True):
        if not derives(problem.grammar, target.start, term):
            raise nodes[0].error(f"the program for `{target.name}` is not in its grammar")
    broken = violations(problem, program)
    stages = list(stages_of(horn_passes(Encoding(terms=Terms.NONE, vectorize=False)), broken.problem))
    precision = Precision.EXACT if broken.is_exact else Precision.OVER
    for stage in stages:
        if stage.name != Erase.name:  # Each nonterminal has one term, so every run picks the same one.
            precision = precision.then(stage.precision)
    lowering = fitting_for(broken.problem, encoding).recursive_clauses(without_functions(stages[-1].result))
    if lowering.lacking:
        raise unfit_error(document, encoding, lowering.lacking)
    precision = precision.then(lowering.precision)
    system = run([Totalize(), Desugar()], lowering.system).result
    proviso = ", if its runs end" if broken.assumed_to_end and precision.keeps_refutations else ""
    header = [
        "Compiled by semgus2chc, about one program. A predicate run.R.N is the relation R on a subterm.",
        f"sat   means {_SAT[precision.keeps_refutations]}{proviso}.",
        f"unsat means {_UNSAT[precision.keeps_solutions]}.",
        f"Precision: {precision}. Lowerings: {', '.join(step.name for step in lowering.steps) or 'none'}.",
        f"Theories: {', '.join(in_order(system.theories)) or 'Booleans alone'}.",
    ]
    if broken.assumed_to_end:
        relations = ", ".join(broken.assumed_to_end)
        header.append(f"The clauses do not say that {relations} has a result. `semgus-run check` proves that too.")
    if not broken.is_exact:
        header.append("Not exact: a quantifier or a negated call in a constraint has no Horn form, and was left out.")
    commands = annotated(write_horn(system, for_z3=encoding.solver.is_z3))
    return "\n".join([*(comment(paragraph, hanging=2) for paragraph in header), "", commands])
