"""A peephole superoptimizer: it finds the shortest equal of each small subexpression, and proves that it is equal.

One synthesizer serves the whole run. The constraint for a subexpression is added, solved for, and taken back.
"""

from semgus_runtime import SynthesisProblem, Synthesizer, Tree

WORD = "(_ BitVec 8)"
OPERATIONS = ["(bvnot E)", "(bvneg E)", "(bvand E E)", "(bvor E E)", "(bvxor E E)", "(bvadd E E)", "(bvsub E E)"]
WINDOW = 7  # A subexpression with more nodes than this is only improved in its parts.

CODE = [
    "(bvsub (bvor x y) (bvand x y))",
    "(bvadd (bvnot x) #x01)",
    "(bvand (bvadd (bvxor x y) (bvand x y)) (bvnot (bvnot x)))",
]


def optimized(synth: Synthesizer, code: Tree) -> Tree:
    """The parts are improved first, and then the whole."""
    match code:
        case Tree(_, []):
            return code
        case Tree(op, operands):
            program = synth.program(Tree(op, [optimized(synth, operand) for operand in operands]))
    if program.size > WINDOW or not any(operand.children for operand in program.tree.children):
        return program.tree
    same = synth.add_constraint(f"(forall ((x {WORD}) (y {WORD})) (= (f x y) {program.tree}))")
    shortest = synth.solve(timeout=20).program
    synth.remove(same)
    return shortest.tree if shortest and shortest.size < program.size else program.tree


def main() -> None:
    problem = SynthesisProblem.from_library(
        "bitvectors",
        inputs={"x": WORD, "y": WORD},
        output=WORD,
        grammar={"E": (WORD, ["x", "y", "#x00", "#x01", *OPERATIONS])},
    )
    with Synthesizer(problem) as synth:
        for text in CODE:
            print(f"{text}  =>  {optimized(synth, synth.program(text).tree)}")


if __name__ == "__main__":
    main()
