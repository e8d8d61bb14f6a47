"""An engine of one's own: random terms of the grammar, with the built-in engines and without.

A language model plugs in the same way: its prompt is `synth.to_text()`, and the reason for each rejection.
"""

import random
from collections.abc import Iterator

from semgus_runtime import SynthesisProblem, Synthesizer, Tree


def random_term(grammar: dict[str, tuple[Tree, ...]], part: Tree, depth: int, chance: random.Random) -> Tree:
    """Each nonterminal in `part` is replaced by one of its productions, and at depth 0 by one without children."""
    if part.op in grammar and not part.children:
        productions = [production for production in grammar[part.op] if depth > 0 or not production.children]
        return random_term(grammar, chance.choice(productions), depth - 1, chance)
    return Tree(part.op, [random_term(grammar, child, depth, chance) for child in part.children])


def main() -> None:
    problem = SynthesisProblem.from_library(
        "integers",
        inputs={"x": int},
        output=int,
        grammar={"E": (int, ["x", 1, "(+ E E)", "(* E E)"])},
        examples=[((1,), 2), ((2,), 6), ((5,), 30)],
    )
    rejections = []

    def random_terms(synth: Synthesizer) -> Iterator[Tree]:
        grammar, chance = synth.grammar(), random.Random(1)
        start = Tree(next(iter(grammar)))
        while True:
            rejections.append((yield random_term(grammar, start, 2, chance)))

    with Synthesizer(problem) as synth:
        alone = synth.solve(timeout=60, engines=[random_terms])
        print(f"{alone.details.engine} found {alone.program.pretty} after {len(rejections)} rejections")
        print(f"the first: {rejections[0].reason}")
        together = synth.solve(timeout=60, engines=[random_terms, "auto"])
        print(f"in the portfolio, {together.details.engine} won, and f(10) = {together.program(10)}")


if __name__ == "__main__":
    main()
