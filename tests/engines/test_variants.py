"""Searches run on variants of a problem whose rules guess, and only their programs carry over."""

import re

from guessing import regex, reversible
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.claims import ProgramClaim
from semgus_runtime.core.outcomes import Stopped
from semgus_runtime.core.protocol import Task
from semgus_runtime.driver.options import EngineName
from semgus_runtime.driver.schedule import entrants_for
from semgus_runtime.engines.variants import without_guesses


def outcome_of(problem, name):
    entrants = entrants_for(problem, EngineName.ENUMERATE)
    (engine,) = [entrant.engine for entrant in entrants if entrant.engine.name == name]
    return engine.solve(Task(problem, Budget().at_most(60)))


def test_a_program_that_needs_no_guess_is_found_without_the_rules_that_guess():
    problem = reversible([(x, (2 * x + 9) % 16) for x in range(6)])
    assert {rule.constructor.name for rule in without_guesses(problem).rules} == {"$step", "$double", "$then"}
    assert isinstance(outcome_of(problem, "enumerate top-down, without guesses"), ProgramClaim)


def test_that_no_program_does_without_guesses_refutes_nothing():
    halving = reversible([(2, 1), (2, 9)])
    outcome = outcome_of(halving, "enumerate bottom-up, without guesses")
    assert isinstance(outcome, Stopped)
    assert "$undo" in repr(outcome_of(halving, "enumerate top-down, with other inputs").program)


def test_what_is_left_of_a_language_must_be_functions():
    assert without_guesses(regex(["a"], [])) is None


def test_annealing_finds_a_recogniser_from_words_that_it_accepts_and_rejects():
    words = [f"{number:b}"[1:].translate(str.maketrans("01", "ab")) for number in range(1, 64)]
    accepted = [word for word in words if re.fullmatch("ab(a|bb)*", word)]
    problem = regex(accepted, [word for word in words if word not in accepted])
    assert isinstance(outcome_of(problem, "enumerate by annealing, with other inputs"), ProgramClaim)
