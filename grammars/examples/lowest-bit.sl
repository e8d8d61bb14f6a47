; Clear the lowest set bit of a word.
; EXPECT: realizable
(short-form 1)
(use bitvectors)
(define-sort Word () (_ BitVec 16))
(synth-fun clear ((x Word)) Word
  ((E Word (x #x0001 (bvand E E) (bvor E E) (bvadd E E) (bvsub E E) (bvnot E)))))
(example (clear #x000c) #x0008)
(example (clear #x0007) #x0006)
(example (clear #x8000) #x0000)
(example (clear #x0a50) #x0a40)
(check-synth)
