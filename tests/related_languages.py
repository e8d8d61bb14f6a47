"""These problems have no solution, for a reason that relates two runs or the two ends of one."""

LIST = "(declare-datatypes ((L 0)) (((nil) (cons (hd Int) (tl L)))))"
TREE = """(declare-datatypes ((Doc 0) (Docs 0))
  (((text (content String)) (tag (inner Docs))) ((end) (more (first Doc) (others Docs)))))"""


def sygus(signature, grammar, *examples):
    return f"(synth-fun f {signature} {grammar})" + "".join(f"(constraint (= (f {x}) {y}))" for x, y in examples)


def steps(state, rules, *examples, datatypes=""):
    """A program is a sequence of steps on `state`. A rule calls the state before `x`, `y`, and after `x2`, `y2`."""
    before = " ".join(name for name, _ in state)
    after, middle = (" ".join(name + suffix for name, _ in state) for suffix in "21")
    given, between, taken = (" ".join(f"({name}{end} {sort})" for name, sort in state) for end in ("", "1", "2"))
    constructors = " ".join(f"(${name})" for name in rules)
    cases = " ".join(f"(${name} {rule})" for name, rule in rules.items())
    return f"""{datatypes} (declare-term-types ((P 0)) ((($then P P) {constructors})))
(define-funs-rec ((Sem ((t P) {given} {taken}) Bool))
  ((! (match t ((($then a b) (exists ({between}) (and (Sem a {before} {middle}) (Sem b {middle} {after})))) {cases}))
    :input ({before}) :output ({after}))))
(synth-fun f () P) {" ".join(f"(constraint (Sem f {x} {y}))" for x, y in examples)} (check-synth)"""


def on_lists(rules, *examples):
    def spelled(numbers):
        return "".join(f"(cons {number} " for number in numbers) + "nil" + ")" * len(numbers)

    return steps([("x", "L")], rules, *[(spelled(x), spelled(y)) for x, y in examples], datatypes=LIST)


def each(result):
    """The rule puts `result` in the place of each element `h`, where `r` is what becomes of the rest."""
    rest = f"(exists ((h Int) (l L) (r L)) (and (= x (cons h l)) (Sem t l r) (= x2 {result})))"
    return f"(and (= x nil) (= x2 nil)) {rest}"


NIBBLE, WORD = "(_ BitVec 4)", "(_ BitVec 64)"
LANE = [f"((_ extract {low + 15} {low}) x)" for low in range(0, 64, 16)]

CASES = {
    "shift": (
        sygus(
            "((x Int) (y Int)) Int",
            "((D Int) (N Int)) ((D Int (x y (+ D N))) (N Int ((Constant Int) (- D D) (mod D 7) (+ N N))))",
            ("3 9", 4),
            ("17 23", 19),
        ),
        "result' - result = 14, since x' - x = 14 and y' - y = 14",
    ),
    "low bits": (
        sygus(
            "((x (_ BitVec 8))) (_ BitVec 8)",
            "((V (_ BitVec 8))) ((V (_ BitVec 8) (x (Constant (_ BitVec 8)) (bvadd V V) (bvand V V) (bvnot V))))",
            ("#x15", "#x0a"),
            ("#xa5", "#x52"),
        ),
        "result and result' agree in bits 0 to 3",
    ),
    "monotone": (
        steps(
            [("x", NIBBLE)],
            {"spread": "(= x2 (bvor x (bvshl x #x1)))", "trim": "(= x2 (bvand x (bvlshr x #x1)))"},
            ("#x6", "#x6"),
            ("#x7", "#x3"),
        ),
        "since every bit of x is in x'",
    ),
    "exchange": (
        steps(
            [("x", "Int"), ("y", "Int")],
            {"swap": "(and (= x2 y) (= y2 x))", "mix": "(and (= x2 (+ x x y)) (= y2 (- (* 2 y) (- x))))"},
            ("1 5", "7 11"),
            ("5 1", "49 31"),
        ),
        "since y' = x and x' = y",
    ),
    "conserved product": (
        steps(
            [("x", NIBBLE), ("y", NIBBLE)],
            {
                "swap": "(and (= x2 y) (= y2 x))",
                "shear": "(and (= x2 x) (= y2 (bvxor x y)))",
                "turn": "(and (= x2 ((_ rotate_left 1) x)) (= y2 ((_ rotate_left 1) y)))",
                "twist": "(and (= x2 x) (= y2 (bvxor y (bvand x #x1))))",
                "add": "(and (= x2 (bvxor x (bvshl (bvand x #x1) #x1))) (= y2 (bvxor y (bvand (bvlshr y #x1) #x1))))",
            },
            ("#x1 #x4", "#x3 #x4"),
            ("#x8 #x9", "#x8 #xb"),
        ),
        "the results keep the parity of the number of ones in",
    ),
    "same ending": (
        sygus(
            "((w String)) String",
            """((S String) (B Bool))
               ((S String (w (str.++ S (Constant String)) (ite B S S))) (B Bool ((str.suffixof "v" w))))""",
            ('"ev"', '"evler"'),
            ('"av"', '"avlar"'),
        ),
        "with the same ending added",
    ),
    "rotation": (
        steps(
            [("x", "(_ BitVec 8)")],
            {
                "left": "(= x2 (bvxor x ((_ rotate_left 1) x)))",
                "crowd": "(= x2 (bvor ((_ rotate_left 3) x) (bvand (bvnot x) ((_ rotate_left 2) x))))",
            },
            ("#x13", "#x35"),
            ("#x98", "#x1d"),
        ),
        "of x2' = bit",
    ),
    "lanes alike": (
        steps(
            [("x", WORD)],
            {
                "add": f"(= x2 (concat (bvadd {LANE[3]} {LANE[2]}) {LANE[3]} (bvadd {LANE[1]} {LANE[0]}) {LANE[1]}))",
                "flip": "(= x2 (bvnot x))",
            },
            ("#x1234567812345678", "#x68ac123468ac5678"),
        ),
        "bits 32 to 63 of x2 = bits 0 to 31 of x2",
    ),
    "lanes stay": (
        steps(
            [("x", WORD)],
            {
                "low": f"(= x2 (concat {LANE[3]} {LANE[2]} {LANE[0]} {LANE[1]}))",
                "copy": f"(= x2 (concat {LANE[2]} {LANE[2]} {LANE[1]} {LANE[1]}))",
            },
            ("#x4142313221221112", "#x3132414221223132"),
        ),
        "hold only zeros, and values from those lanes of the inputs",
    ),
    "scaled list": (
        on_lists(
            {
                "negate": "(exists ((h Int) (l L)) (and (= x (cons h l)) (= x2 (cons (- h) l))))",
                "sum": "(exists ((h Int) (k Int) (l L)) (and (= x (cons h (cons k l))) (= x2 (cons (+ h k) x))))",
                "drop": "(exists ((h Int)) (= x (cons h x2)))",
            },
            ([1, 2], [3, 1, 2]),
            ([3, 6], [8, 3, 6]),
        ),
        "field by field, x2' : x2 = 3 : 1",
    ),
    "no look ahead": (
        on_lists(
            {"double": each("(cons (* 2 h) r)"), "count": each("(cons (+ h 1) r)"), "delay": "(= x2 (cons 0 x))"},
            ([1, 2, 3], [1, 3, 3]),
            ([1, 2, 4], [1, 4, 4]),
        ),
        "a difference between the runs lies no higher in x2 than in the inputs",
    ),
    "subsequence": (
        on_lists(
            {
                "odd": each("(ite (= (mod h 2) 1) (cons h r) r)"),
                "drop": "(exists ((h Int)) (= x (cons h x2)))",
                "large": each("(ite (> h 2) (cons h r) r)"),
            },
            ([3, 1, 4, 5], [5, 3]),
        ),
        "x2 has 5, 3 in this order only if an input has",
    ),
    "text in order": (
        steps(
            [("x", "String")],
            {"cut": '(exists ((u String) (v String)) (and (= x (str.++ u "-" v)) (= x2 (str.++ u v))))'},
            ('"a-b"', '"ba"'),
        ),
        'x2 has the characters of "ba" in this order only if an input has',
    ),
    "waiting": (
        steps(
            [("x", "Int"), ("y", "Int")],
            {
                "drain": "(and (<= y 0) (= x2 x) (= y2 y)) (and (> y 0) (Sem t x (- y 1) x2 y2))",
                "leak": "(and (= x2 (+ x 1)) (= y2 (+ x y)))",
                "double": "(and (= x2 (* 2 x)) (= y2 y))",
            },
            ("1 2", "4 3"),
            ("1 5", "6 6"),
        ),
        "x2' = x2",
    ),
    "depth": (
        f"""{TREE} (declare-term-types ((P 0)) ((($then P P) ($inside) ($last))))
(define-funs-rec ((Sem ((t P) (x Docs) (y Docs)) Bool))
  ((match t ((($then a b) (exists ((m Docs)) (and (Sem a x m) (Sem b m y))))
    ($inside (exists ((r Docs)) (= x (more (tag y) r))))
    ($last (exists ((d Doc)) (and (= x (more d end)) (= y x)))
           (exists ((d Doc) (r Docs)) (and (= x (more d r)) (distinct r end) (Sem t r y))))))))
(synth-fun f () P ((Two P) (One P)) ((Two P (($then One One))) (One P ($inside $last))))
(constraint (Sem f (more (tag (more (tag (more (tag (more (text "a") end)) end)) end)) end) (more (text "a") end)))
(check-synth)""",
        '"a" lies at most 2 levels of Doc higher in y than in the inputs',
    ),
}
"""Each name has a problem's text, and a part of the sentence that refutes it."""
