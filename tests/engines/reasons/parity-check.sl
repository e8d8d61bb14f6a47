; An S-box from a network of shifts and xors.
; EXPECT: unrealizable
; WHY: Every network is linear over GF(2). The third input is the xor of the first two, and its output is not the xor of theirs.
; Language: rounds that mix a byte. Masks are constants to be found.
(define-sort Byte () (_ BitVec 8))
(declare-term-types ((Round 0)) ((($rotate) ($shift) ($mask Byte) ($feed Round) ($after Round Round))))
(define-funs-rec ((Mixes ((t Round) (x Byte) (y Byte)) Bool))
  ((! (match t
     (($rotate (= y ((_ rotate_left 1) x)))
      ($shift (= y (bvlshr x #x01)))
      (($mask m) (= y (bvand x m)))
      (($feed a) (exists ((u Byte)) (and (Mixes a x u) (= y (bvxor x u)))))
      (($after a b) (exists ((u Byte)) (and (Mixes a x u) (Mixes b u y))))))
     :input (x) :output (y))))
(synth-fun f () Round)
(constraint (Mixes f #x53 #xed))
(constraint (Mixes f #x9a #xb8))
(constraint (Mixes f #x10 #xca))
(constraint (Mixes f #xc9 #xdd))
(check-synth)
