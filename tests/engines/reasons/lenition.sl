; Latin to Spanish with a metathesis, by sound changes that only delete.
; EXPECT: unrealizable
; WHY: The new form is always a subsequence of the old one, but "r" and "l" change places.
; Language: sound changes on a word. The sounds and their contexts are constants to be found.
(declare-term-types ((Change 0) (Place 0))
  ((($delete String Place) ($apocope Int) ($first Change Change) ($optional Change))
   (($anywhere) ($before String) ($behind String))))
(define-funs-rec
  ((Becomes ((t Change) (old String) (new String)) Bool) (Fits ((t Place) (left String) (right String)) Bool))
  ((! (match t
     ((($delete sound place)
        (exists ((u String) (v String)) (and (= old (str.++ u sound v)) (Fits place u v) (= new (str.++ u v)))))
      (($apocope n) (= new (str.substr old 0 (- (str.len old) n))))
      (($first a b) (exists ((middle String)) (and (Becomes a old middle) (Becomes b middle new))))
      (($optional a) (= new old) (Becomes a old new))))
     :input (old) :output (new))
   (! (match t (($anywhere true) (($before s) (str.prefixof s right)) (($behind s) (str.suffixof s left)))) :input (left right))))
(synth-fun f () Change)
(constraint (Becomes f "sole" "sol"))
(constraint (Becomes f "parabola" "palabra"))
(constraint (Becomes f "mare" "mar"))
(check-synth)
