"""Contracts in the while language of `whiles`, over x, y and the array m, whose final values are x2, y2 and m2."""

from semgus2chc.frontend.load import loads
from whiles import all_terms, whiles_text

INPUTS = "(x Int) (y Int) (m (Array Int Int))"
OUTPUTS = "(x2 Int) (y2 Int) (m2 (Array Int Int))"
RUN = "(Run f x y m x2 y2 m2)"
SORTED = "(forall ((i Int) (j Int)) (=> (and (<= 0 i) (< i j) (< j x)) (<= (select m i) (select m j))))"
ZEROED = "(forall ((k Int)) (= (select m2 k) (ite (and (<= 0 k) (< k x)) 0 (select m k))))"
_DECREMENT = "($set_x ($- $x ($num 1)))"


def total(precondition, postcondition):
    return f"(forall ({INPUTS}) (=> {precondition} (exists ({OUTPUTS}) (and {RUN} {postcondition}))))"


def partial(precondition, postcondition):
    return f"(forall ({INPUTS} {OUTPUTS}) (=> (and {precondition} {RUN}) {postcondition}))"


def countdown(step, test="($< ($num 0) $x)"):
    """This is a loop that lowers x and then does `step`."""
    return f"($while {test} ($seq {_DECREMENT} {step}))"


def with_program(program, *constraints):
    """This gives a problem whose grammar has only `program`, and that program."""
    problem = loads(whiles_text({"S0": program}, constraints)).problem
    return problem, tuple(all_terms(problem, "S0"))


def random_formula(chance, variables, depth):
    def term():
        return chance.choice([*variables, "x", "y", "2", f"(* 2 {variables[-1]})", f"(- {variables[-1]} 1)"])

    if not depth:
        return f"({chance.choice(['<', '<=', '=', '>'])} {term()} {term()})"
    name = f"k{len(variables)}"
    inner = [*variables, name]
    guards = [f"(<= {chance.choice(['0', 'x', 'y'])} {name})", f"(< {name} {term()})", random_formula(chance, inner, 0)]
    guard, rest = f"(and true {' '.join(chance.sample(guards, 2))})", random_formula(chance, inner, depth - 1)
    return chance.choice(
        [f"(forall (({name} Int)) (=> {guard} {rest}))", f"(exists (({name} Int)) (and {guard} {rest}))"]
    )
