"""A text transformation from one example and a few questions: the part of an address before the `@`.

Here a Python function answers the questions. With `--interactive`, you do.
"""

import sys

from semgus_runtime import SynthesisProblem, Synthesizer

MOST_QUESTIONS = 3
ADDRESSES = ["grace@navy.example", "al@kings.example", "barbara@mit.example"]


def answer(address: str, guesses: tuple[str, ...]) -> str:
    if "--interactive" in sys.argv:
        return input(f"What should {address!r} give? Perhaps one of {guesses}: ")
    return address[: max(address.find("@"), 0)]


def main() -> None:
    problem = SynthesisProblem.from_library(
        "strings",
        inputs={"address": str},
        output=str,
        grammar={
            "S": (str, ["address", '"@"', '"."', "(str.++ S S)", "(str.substr S N N)"]),
            "N": (int, [0, 1, 3, "(+ N N)", "(str.len S)", "(str.indexof S S N)"]),
        },
        examples=[(("ada@engine.example",), "ada")],
    )
    with Synthesizer(problem) as synth:
        print("from one example:", [synth.solve(timeout=20).program(address) for address in ADDRESSES])
        for _ in range(MOST_QUESTIONS):
            if not (question := synth.question(timeout=20)):
                break
            meant = answer(*question.inputs, question.results)
            print(f"asked about {question.inputs[0]!r}: {meant!r}")
            synth.add_example(question.inputs, meant)
        program = synth.solve(timeout=20).program
    print(program.pretty)
    print("after the questions:", [program(address) for address in ADDRESSES])


if __name__ == "__main__":
    main()
