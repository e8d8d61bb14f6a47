"""Times whole processes of the compiler and of an easy `solve`: `compiler.py [CORPUS]`."""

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


def is_well_formed(problem):
    """In a process of its own, since a child's peak memory starts from its parent's."""
    return not subprocess.run([BIN / "semgus2chc", problem, *PLAIN], capture_output=True, check=False).returncode


def corpus(folder):
    problems = sorted((own for own in folder.rglob("*") if own.suffix in (".sl", ".sem")), key=os.path.getsize)
    sample = list(filter(is_well_formed, problems[::10]))
    for label, options in (("plain trees", PLAIN), ("default", [])):
        median = statistics.median(measure("semgus2chc", own, *options)[0] for own in sample)
        seconds, megabytes = measure("semgus2chc", problems[-1], *options)
        print(f"{label}: median of every tenth file {median:.2f} s; largest file {seconds:.1f} s, {megabytes:.0f} MB")


if __name__ == "__main__":
    easy_problems()
    if sys.argv[1:]:
        corpus(Path(sys.argv[1]))
    with tempfile.TemporaryDirectory() as scratch:
        growth(Path(scratch))
