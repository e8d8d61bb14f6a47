"""Fuzzes the readers of problems, libraries, solver answers, manifests and certificates: `fuzzing.py SECONDS [SEED]`.

A valid file is mutated by tokens, by subtrees or by JSON values, and digests are made good again, so that most inputs
get deep into the code. An input may be accepted or refused with `InputError`. Anything else is a fault, and so is a
verdict that is wrong for the problem.
"""

import base64
import contextlib
import json
import random
import re
import sys
import time
import traceback
import zlib
from functools import cache
from pathlib import Path

from every_encoding import CASES, ENCODINGS, case
from semgus2chc import Encoding, InputError, compile_file
from semgus2chc.backend.layout import without_comments
from semgus2chc.backend.manifest import PREFIX, digest, unpacked
from semgus2chc.compiler import horn_text, semgus_text
from semgus2chc.frontend.load import load, load_bundle, loads
from semgus2chc.frontend.source import Source, source_of
from semgus_runtime.check.answer import judge_answer
from semgus_runtime.check.certificate import seal
from semgus_runtime.check.verdicts import Realizable, Unrealizable
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.compiled import open_compiled
from semgus_runtime.core.protocol import Task
from semgus_runtime.core.solvers.answers import parse_answer
from semgus_runtime.core.solvers.horn import HornSolver
from semgus_runtime.driver.answers import judge_claim
from semgus_runtime.driver.conclusion import verdict_of
from semgus_runtime.engines.horn.single_query import CompiledFile

HERE = Path(__file__).parent
STORED = HERE / "formats" / "v1"
PROBLEMS = [
    *CASES,
    *sorted((HERE.parent / "grammars" / "examples").glob("*.sl")),
    HERE / "frontend" / "kitchen-sink.sl",
]
TOKEN = re.compile(r';[^\n]*|"(?:[^"]|"")*"|\|[^|]*\||[()]|[^\s()"|;]+|\n')
WORD_LIST = """( ) () _ ! as let match forall exists and not ite = - 0 -1 1.5 99999999999 #x0 #b1 "" | " Int Bool
    Real String Array Seq BitVec Constant Variable par true false :input div extract concat const is lambda é \0 \\"""
WORDS = WORD_LIST.split()
VALUES = [None, True, -1, 0, 1, 7, 10**30, 1.5, "", "x", "(", [], [0], [[]], {}, {"a": 1}]


def mutated(text, chance):
    tokens = [token for token in TOKEN.findall(text) if token[0] != ";"]

    def subtree():
        start = end = chance.randrange(len(tokens))
        depth = tokens[start] == "("
        while depth and end + 1 < len(tokens):
            end += 1
            depth += (tokens[end] == "(") - (tokens[end] == ")")
        return slice(start, end + 1)

    for _ in range(chance.choice([1, 1, 1, 2, 3])):
        place, other = subtree(), tokens[subtree()]
        if tokens[place] != [")"] or chance.random() < 0.1:
            own = tokens[place]
            tokens[place] = chance.choice([[], other, other, [chance.choice(WORDS)], own + own, ["(", *own, ")"]])
        tokens = tokens or ["x"]
    return " ".join(tokens)


def mutated_json(value, chance):
    if isinstance(value, str) and "(" in value and chance.random() < 0.8:
        return mutated(value, chance)
    if not value or not isinstance(value, dict | list) or chance.random() < 0.1:
        return value + 1 if isinstance(value, int) and chance.random() < 0.4 else chance.choice(VALUES)
    copy = value.copy()
    key = chance.choice(list(copy) if isinstance(copy, dict) else range(len(copy)))
    if chance.random() < 0.1:
        del copy[key]
    else:
        copy[key] = mutated_json(copy[key], chance)
    return copy


def problem(chance):
    document = loads(mutated(chance.choice(PROBLEMS).read_text(), chance))
    horn_text(
        document,
        chance.choice([*ENCODINGS, Encoding(abstract="mod:2"), Encoding(abstract="bit:1"), Encoding(unroll=1)]),
    )
    printed = semgus_text(document, Encoding(vectorize=chance.random() < 0.5))
    try:
        loads(printed)
    except InputError as error:
        raise AssertionError(f"we cannot read what we wrote: {error}") from None


def library(chance):
    bundle = load(chance.choice(PROBLEMS[len(CASES) : -1])).bundle()
    texts = dict(bundle["libraries"])
    name = chance.choice(list(texts))
    horn_text(load_bundle(bundle | {"libraries": texts | {name: mutated(texts[name], chance)}}), Encoding())


def response(chance):
    path = chance.choice([own for own in CASES if "; WITNESS:" in own.read_text()])
    witness = re.search("; WITNESS: (.*)", path.read_text())[1]
    judge_answer(load(path), source_of("answer", mutated(witness, chance)), Budget().at_most(1), judge_claim)


@cache
def solved(name, terms):
    """A compiled file, and all that Z3 prints about it."""
    text = compile_file(case(name), Encoding(terms=terms))
    return text, HornSolver().run(open_compiled(Source("out.smt2", text)).file, Budget()).output.decode()


def decoded(text, said, name):
    compiled = open_compiled(Source("out.smt2", text))
    answer = parse_answer(source_of("answer", said), compiled.file.predicates)
    outcome = verdict_of(CompiledFile(compiled, answer), Task(compiled.document.problem, Budget().at_most(1)))
    assert not isinstance(outcome, {"constant-to-be-found": Unrealizable, "two-semantics": Realizable}.get(name, ()))


def solver_answer(chance):
    name = chance.choice(["constant-to-be-found", "two-semantics"])
    text, said = solved(name, chance.choice(["tree", "none"]))
    decoded(text, mutated(said, chance), name)


def manifest(chance):
    text, said = solved("constant-to-be-found", "tree")
    stored = json.loads("".join(re.findall(f"^{PREFIX}(.*);$", text, re.MULTILINE)))
    if chance.random() < 0.6:
        bulk = json.dumps(mutated_json(json.loads(unpacked(stored["packed"])), chance))
        stored["packed"] = base64.b64encode(zlib.compress(bulk.encode())).decode()
    else:
        stored = mutated_json(stored, chance)
    body = without_comments(text)
    body = mutated(body, chance) if chance.random() < 0.3 else body
    with contextlib.suppress(AttributeError):
        stored["digest"] = digest(stored, body)
    decoded(f"{PREFIX}{json.dumps(stored, separators=(',', ':'))};\n{body}", said, None)


def certificate(chance):
    path = chance.choice(
        [path for path in sorted(STORED.parent.glob("v*/*.proof")) if path.read_text().startswith("{")]
    )
    stored = json.loads(path.read_text())
    part = "optimum" if "optimum" in stored else chance.choice(["proof", "proof", "proof", "instances", "kind"])
    stored[part] = mutated_json(stored[part], chance)
    text = json.dumps(stored | {"digest": seal(stored)})
    judge_answer(load(path.with_suffix(".sl")), Source("proof", text), Budget().at_most(1), judge_claim)


TARGETS = [problem, library, response, solver_answer, manifest, certificate]


def attempt(target, seed):
    """Whether the input was accepted."""
    with contextlib.suppress(InputError):
        target(random.Random(seed))
        return True
    return False


def main(seconds, seed=None):
    seed = first = random.randrange(10**9) if seed is None else seed
    deadline, faults = time.monotonic() + seconds, set()
    while time.monotonic() < deadline:
        seed += 1
        for target in TARGETS if seed % 8 == 0 else TARGETS[:1]:
            try:
                attempt(target, seed)
            except Exception as error:
                if (place := traceback.extract_tb(error.__traceback__)[-1][:2]) not in faults:
                    faults.add(place)
                    print(
                        f"attempt({target.__name__}, {seed}):",
                        "".join(traceback.format_exception(error)[-3:]),
                        flush=True,
                    )
    print(f"{seed - first} seeds from {first}, {len(faults)} faults")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
