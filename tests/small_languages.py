"""Problems for tests of bottom-up enumeration: SyGuS grammars, regular expressions and straight-line programs."""

from semgus2chc.frontend.load import loads
from semgus2chc.passes.instantiate import Instantiate, seed_instances

WORD = "(_ BitVec 32)"

REGEXES = """
(declare-term-types ((Start 0) (R 0))
  ((($match R)) (($a) ($b) ($any) ($opt R) ($star R) ($plus R) ($not R) ($twice R) ($few R)
                 ($or R R) ($and R R) ($minus R R) ($then R R) ($around R R))))
(define-funs-rec ((Match ((t Start) (s String) (r Bool)) Bool) (Lang ((t R) (r RegLan)) Bool))
  ((! (match t ((($match p) (exists ((u RegLan)) (and (Lang p u) (= r (str.in_re s u))))))) :input (s) :output (r))
   (! (match t (($a (= r (str.to_re "a"))) ($b (= r (str.to_re "b"))) ($any (= r re.allchar)) {unary} {binary}))
      :output (r))))
""".format(
    unary=" ".join(
        f"((${name} p) (exists ((u RegLan)) (and (Lang p u) (= r ({op} u)))))"
        for name, op in {
            "opt": "re.opt",
            "star": "re.*",
            "plus": "re.+",
            "not": "re.comp",
            "twice": "(_ re.^ 2)",
            "few": "(_ re.loop 1 3)",
        }.items()
    ),
    binary=" ".join(
        f"((${name} p q) (exists ((u RegLan) (v RegLan)) (and (Lang p u) (Lang q v) (= r ({body})))))"
        for name, body in {
            "or": "re.union u v",
            "and": "re.inter u v",
            "minus": "re.diff u v",
            "then": "re.++ u v",
            "around": 're.++ u (str.to_re "ab") v',
        }.items()
    ),
)


def problem_of(text, constraints):
    return loads(text + "".join(f"(constraint {own})" for own in constraints) + "(check-synth)").problem


def examples_of(problem):
    return Instantiate(seed_instances(problem)).apply(problem).result


def sygus(parameters, grammar, constraints, declarations=""):
    """`parameters` maps names to sorts, and `grammar` nonterminals to a sort and productions. The first starts."""
    names = " ".join(f"({name} {sort})" for name, sort in parameters.items())
    heads = " ".join(f"({name} {sort})" for name, (sort, _) in grammar.items())
    rules = " ".join(f"({name} {sort} ({productions}))" for name, (sort, productions) in grammar.items())
    result = next(iter(grammar.values()))[0]
    return problem_of(f"{declarations} (synth-fun f ({names}) {result} ({heads}) ({rules}))", constraints)


def words(productions, function, inputs):
    constraints = [f"(= (f #x{x:08x} #x{y:08x}) #x{function(x, y) % 2**32:08x})" for x, y in inputs]
    return sygus({"x": WORD, "y": WORD}, {"E": (WORD, productions)}, constraints)


def regexes(members, others, productions=None):
    grammar = f"((S Start) (A R)) ((S Start (($match A))) (A R ({productions})))" if productions else ""
    constraints = [f'(Match f "{text}" {str(text in members).lower()})' for text in [*members, *others]]
    return problem_of(f"{REGEXES} (synth-fun f () Start {grammar})", constraints)


def straight_line(expressions, *more):
    """The grammar, over `languages.LOOPS`, of series of assignments. B is for the operands of `expressions`."""
    steps = " ".join(["($seq P P) ($set_x A) ($set_y A)", *more])
    return f"((P S) (A E) (B E)) ((P S ({steps})) (A E ({expressions})) (B E ($x $y)))"
