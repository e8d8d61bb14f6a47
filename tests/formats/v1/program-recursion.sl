; Reverse a list with an accumulator, against the quadratic definition by append.
; Language: tail recursion that need not end, (tailrec stop result next-xs next-acc), from acc = nil.
; Specification: total correctness.
(declare-datatypes ((IntList 0)) (((nil) (cons (head Int) (tail IntList)))))

(declare-term-types
  ((F 0) (L 0) (E 0) (B 0))
  ((($tailrec B L L L))
   (($xs) ($acc) ($nil) ($tail L) ($cons E L))
   (($head L))
   (($null L))))

(define-funs-rec
  ((F.Sem ((term F) (xs IntList) (res IntList)) Bool)
   (Loop.Sem ((term F) (xs IntList) (acc IntList) (res IntList)) Bool)
   (L.Sem ((term L) (xs IntList) (acc IntList) (val IntList)) Bool)
   (E.Sem ((term E) (xs IntList) (acc IntList) (val Int)) Bool)
   (B.Sem ((term B) (xs IntList) (acc IntList) (val Bool)) Bool))
  ((! (match term
       ((($tailrec t1 t2 t3 t4) (Loop.Sem term xs nil res))))
      :input (xs) :output (res))
   (! (match term
       ((($tailrec t1 t2 t3 t4)
          (and (B.Sem t1 xs acc true) (L.Sem t2 xs acc res))
          (exists ((xs1 IntList) (acc1 IntList))
            (and (B.Sem t1 xs acc false) (L.Sem t3 xs acc xs1) (L.Sem t4 xs acc acc1) (Loop.Sem term xs1 acc1 res))))))
      :input (xs acc) :output (res))
   (! (match term
       (($xs (= val xs))
        ($acc (= val acc))
        ($nil (= val nil))
        (($tail t1) (exists ((u1 IntList)) (and (L.Sem t1 xs acc u1) ((_ is cons) u1) (= val (tail u1)))))
        (($cons t1 t2)
          (exists ((u1 Int) (u2 IntList)) (and (E.Sem t1 xs acc u1) (L.Sem t2 xs acc u2) (= val (cons u1 u2)))))))
      :input (xs acc) :output (val))
   (! (match term
       ((($head t1) (exists ((u1 IntList)) (and (L.Sem t1 xs acc u1) ((_ is cons) u1) (= val (head u1)))))))
      :input (xs acc) :output (val))
   (! (match term
       ((($null t1) (exists ((u1 IntList)) (and (L.Sem t1 xs acc u1) (= val ((_ is nil) u1)))))))
      :input (xs acc) :output (val))))

(synth-fun f () F
  ((Start F) (Items L))
  ((Start F (($tailrec ($null Items) Items Items Items)))
   (Items L ($xs $acc $nil ($tail Items) ($cons ($head Items) Items)))))

(define-fun-rec app ((xs IntList) (ys IntList)) IntList
  (ite ((_ is nil) xs) ys (cons (head xs) (app (tail xs) ys))))

(define-fun-rec rev ((xs IntList)) IntList (ite ((_ is nil) xs) nil (app (rev (tail xs)) (cons (head xs) nil))))

(constraint (forall ((xs IntList)) (exists ((res IntList)) (and (F.Sem f xs res) (= res (rev xs))))))

(check-synth)
