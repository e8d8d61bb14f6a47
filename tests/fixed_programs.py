"""Contracts on fixed imperative programs, written as sketches without holes."""

from languages import answer
from semgus2chc.frontend.load import loads

ARRAY = "(a (Array Int Int))"


def texts(params, local_names, requires, ensures, body):
    """The result is the problem, and the response that is its one program."""
    declared = " ".join(f"({name} Int)" for name in local_names.split())
    problem = f"""(short-form 1) (use imperative)
(sketch p ({params}) Stmt {f"(locals {declared})" if declared else ""} (requires {requires}) (ensures {ensures})
  {body})
"""
    return problem, f"(define-fun p ({params}) Stmt {body})\n"


def parsed(*contract):
    problem, response = texts(*contract)
    document = loads(problem)
    return document, answer(document, response)


def every(fact, end="n"):
    return f"(forall ((k Int)) (=> (and (<= 0 k) (< k {end})) {fact}))"


def counting(step, counter="i", end="n"):
    return f"(while (< {counter} {end}) (seq {step} (:= {counter} (+ {counter} 1))))"


def triangle(step="(:= s (+ s i))"):
    return "(n Int)", "i s", "(>= n 0)", "(= (* 2 s) (* n (- n 1)))", counting(step)
