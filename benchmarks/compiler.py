"""Times whole processes of the compiler and of an easy `solve`: `compiler.py [CORPUS]`.

`compiler.py --passes [WHAT...]` times each pass instead, as the examples, literals, productions or rules grow.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

BIN = Path(sys.executable).parent
ROOT = Path(__file__).parent.parent
PLAIN = ["--terms", "tree", "--no-vectorize", "--no-fuse"]


def measure(*words):
    """Wall seconds and peak megabytes."""
    began = time.perf_counter()
    process = subprocess.Popen([BIN / words[0], *words[1:]], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = status
    if status:
        sys.exit(f"failed: {words}")
    return time.perf_counter() - began, usage.ru_maxrss / 1024


def loop_problem(examples=4, productions=12, stores=0, lets=0):
    """A loop over two variables, with as many constants as it takes to reach the number of productions."""
    constants = range(productions - 7)
    array = "(store " * stores + "((as const (Array Int Int)) 0)" + "".join(f" {n} {n})" for n in range(stores))
    value = f"(select {array} x)" if stores else "(let ((x (+ x x))) " * lets + "x" + ")" * lets
    return f"""(declare-term-types ((S 0) (E 0))
  ((($while E E S) ($seq S S) ($set_x E) ($set_y E)) (($x) ($y) ($+ E E) {" ".join(f"(${n})" for n in constants)})))
(define-funs-rec ((Run ((t S) (x Int) (y Int) (p Int) (q Int)) Bool) (Eval ((t E) (x Int) (y Int) (r Int)) Bool))
  ((match t ((($while a b s) (exists ((u Int) (v Int) (m Int) (n Int)) (and (Eval a x y u) (Eval b x y v)
       (ite (< u v) (and (Run s x y m n) (Run t m n p q)) (and (= p x) (= q y))))))
     (($seq a b) (exists ((m Int) (n Int)) (and (Run a x y m n) (Run b m n p q))))
     (($set_x a) (and (Eval a x y p) (= q y))) (($set_y a) (and (Eval a x y q) (= p x)))))
   (match t (($x (= r {value})) ($y (= r y)) {" ".join(f"(${n} (= r {n}))" for n in constants)}
     (($+ a b) (exists ((u Int) (v Int)) (and (Eval a x y u) (Eval b x y v) (= r (+ u v)))))))))
(synth-fun f () S)
{" ".join(f"(constraint (Run f {n} 0 {n} {2 * n}))" for n in range(examples))}"""


def easy_problems():
    """Runs alternate with `import z3`, which shows how fast the machine is just then."""
    for easy in ("tests/cases/logical-specification.sl", "grammars/examples/max.sl", "grammars/examples/swap.sl"):
        commands = (("semgus-run", "solve", ROOT / easy), ("python", "-c", "import z3"))
        rounds = [[measure(*command)[0] for command in commands] for _ in range(9)]
        ours, z3 = map(statistics.median, zip(*rounds, strict=True))
        print(f"solve {easy}: {ours:.2f} s; import z3: {z3:.2f} s")


def growth(folder):
    print("what grows, how many, seconds, peak MB, output KB (--terms array)")
    for name, usual in (("examples", 10), ("productions", 20), ("stores", 500), ("lets", 500)):
        for count in (usual, 10 * usual, 100 * usual):
            (folder / "in.sl").write_text(loop_problem(**{name: count}))
            command = ("semgus2chc", folder / "in.sl", "--terms", "array", "-o", folder / "out")
            seconds, megabytes = min(measure(*command) for _ in range(3))
            size = (folder / "out").stat().st_size / 1000
            print(f"{name:12}{count:8}{seconds:8.2f}{megabytes:8.0f}{size:10.0f}", flush=True)


def list_problem(length):
    """Sums, heads and tails of one long list."""
    items = "".join(f"(cons {n % 7} " for n in range(length)) + "nil" + ")" * length
    return f"""(declare-datatypes ((List 0)) (((nil) (cons (head Int) (tail List)))))
(declare-term-types ((E 0) (L 0)) ((($sum L) ($head L) ($+ E E)) (($xs) ($tail L))))
(define-funs-rec ((Eval ((t E) (xs List) (r Int)) Bool) (Items ((t L) (xs List) (r List)) Bool))
  ((match t ((($sum a) (and (= xs nil) (= r 0))
       (exists ((ys List) (s Int)) (and ((_ is cons) xs) (Items a xs ys) ((_ is cons) ys) (Eval t (tail xs) s)
         (= r (+ s (head ys))))))
     (($head a) (exists ((ys List)) (and (Items a xs ys) ((_ is cons) ys) (= r (head ys)))))
     (($+ a b) (exists ((u Int) (v Int)) (and (Eval a xs u) (Eval b xs v) (= r (+ u v)))))))
   (match t (($xs (= r xs))
     (($tail a) (exists ((ys List)) (and (Items a xs ys) ((_ is cons) ys) (= r (tail ys)))))))))
(synth-fun f () E)
(constraint (Eval f {items} {1 + sum(n % 7 for n in range(length))}))"""


def grammar_problem(nonterminals):
    """A few constructors in ten productions of each nonterminal, as a grammar that counts operators has them."""
    rows = [
        f"(N{n} Int (x 1 {' '.join(f'(+ N{(n + k) % nonterminals} N{n * k % nonterminals})' for k in range(1, 9))}))"
        for n in range(nonterminals)
    ]
    examples = " ".join(f"(constraint (= (f {n}) {3 * n + 2}))" for n in range(8))
    return f"(set-logic LIA) (synth-fun f ((x Int)) Int ({' '.join(rows)})) {examples} (check-synth)"


def rules_problem(rules):
    """One constructor of the loop's language is a table, with a rule for each input."""
    table = " ".join(f"(and (= x {n}) (= r {n * n % 11}))" for n in range(rules))
    return loop_problem().replace("($x (= r x))", f"($x {table})")


GROWING = {
    "examples": (20, lambda count: loop_problem(examples=count)),
    "list": (200, list_problem),
    "array": (200, lambda count: loop_problem(stores=count)),
    "constructors": (40, lambda count: loop_problem(productions=count)),
    "nonterminals": (40, grammar_problem),
    "rules": (20, rules_problem),
}
"""For each thing that grows, a usual number of it, and the text of a problem with any number."""
_NOTICEABLE = 0.05
"""Below this many seconds a ratio is mostly noise."""
_WORSE_THAN_LINEAR = 20


def pass_times(text):
    """The CPU seconds of each step of the compiler, in this process, and of a whole default compile."""
    from semgus2chc import Encoding, compile_text
    from semgus2chc.analysis import analyse
    from semgus2chc.backend.annotated import annotated
    from semgus2chc.backend.horn_file import write_horn
    from semgus2chc.compiler import instances_of
    from semgus2chc.frontend.load import loads
    from semgus2chc.passes.instantiate import Instantiate
    from semgus2chc.passes.lowerings.desugar import Desugar
    from semgus2chc.passes.pipeline import horn_passes
    from semgus2chc.passes.query import goals_of
    from semgus2chc.passes.skeleton.series import skeleton_series
    from semgus2chc.passes.totalize import Totalize

    seconds = {}

    def timed(name, function, *args, **options):
        began = time.process_time()
        result = function(*args, **options)
        seconds[name] = time.process_time() - began
        return result

    document = timed("read", loads, text)
    instances = timed("boundaries", instances_of, document, Encoding())
    result = examples = timed("instantiate", Instantiate(instances).apply, document.problem).result
    timed("analysis", lambda: analyse(examples, goals_of(examples), plain=True, steps=10_000))
    timed("skeletons", skeleton_series, examples, circuits=True)
    for step in (*horn_passes(Encoding(terms="array")), Totalize(), Desugar()):
        result = timed(step.name, step.apply, result).result
    timed("layout", annotated, timed("write", write_horn, result))
    timed("whole default", compile_text, text)
    return seconds


def passes(names):
    pass_times(loop_problem())  # This pays for the imports.
    for name in names or GROWING:
        usual, problem = GROWING[name]
        small, large = pass_times(problem(usual)), pass_times(problem(10 * usual))
        print(f"{name}: CPU seconds at {usual} and at {10 * usual}")
        for step, seconds in large.items():
            is_steep = seconds > max(_NOTICEABLE, _WORSE_THAN_LINEAR * small[step])
            print(f"  {step:14}{small[step]:8.3f}{seconds:8.3f}{'  worse than linear' * is_steep}", flush=True)


def is_well_formed(problem):
    """In a process of its own, since a child's peak memory starts from its parent's."""
    return not subprocess.run([BIN / "semgus2chc", problem, *PLAIN], capture_output=True, check=False).returncode


def corpus(folder):
    problems = sorted((path for path in folder.rglob("*") if path.suffix in (".sl", ".sem")), key=os.path.getsize)
    sample = list(filter(is_well_formed, problems[::10]))
    for label, options in (("plain trees", PLAIN), ("default", [])):
        median = statistics.median(measure("semgus2chc", problem, *options)[0] for problem in sample)
        seconds, megabytes = measure("semgus2chc", problems[-1], *options)
        print(f"{label}: median of every tenth file {median:.2f} s; largest file {seconds:.1f} s, {megabytes:.0f} MB")


if __name__ == "__main__" and sys.argv[1:2] == ["--passes"]:
    from semgus2chc.limits import make_room

    make_room()
    passes(sys.argv[2:])
elif __name__ == "__main__":
    easy_problems()
    if sys.argv[1:]:
        corpus(Path(sys.argv[1]))
    with tempfile.TemporaryDirectory() as scratch:
        growth(Path(scratch))
