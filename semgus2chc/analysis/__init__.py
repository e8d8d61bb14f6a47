"""The analysis finds facts of every term of a nonterminal, by abstract interpretation. It needs no solver.

    facts = analyse(examples, goals_of(examples))    # `examples` is a problem from the instantiate pass
    facts.of("E", "E.Sem")                           # a formula over the relation's parameters
    facts.between("E", "E.Sem")                      # over those and the `primed` ones: two runs of one term
    facts.refutation                                 # if not None, these facts rule out the examples
    facts.measures                                   # recursive functions that the formulas apply

The work is bounded by steps, so the result is reproducible. Nothing should trust a fact that a solver has not checked,
rule by rule: `Invariant` says in what sense they are inductive.
"""

from semgus2chc.analysis.analyser import analyse
from semgus2chc.analysis.facts import Fact, GrammarFacts, Invariant, primed
from semgus2chc.analysis.lattice import Measure, ValueSet

__all__ = ["Fact", "GrammarFacts", "Invariant", "Measure", "ValueSet", "analyse", "primed"]
