; The Turkish plural, from the last letter alone.
; EXPECT: unrealizable
; WHY: A rule chooses its suffixes by the last letter, so ev and av get the same ones, but their plurals are evler and avlar.
; Language: rules of inflection, which turn a dictionary form into another form of the word. A rule that does not apply gives no result. The affixes are constants to be found.
(declare-term-types
  ((Rule 0) (Context 0))
  ((($suffix String) ($prefix String) ($strip String) ($mutate String String) ($then Rule Rule) ($when Context Rule Rule))
   (($ends String) ($begins String) ($either Context Context))))

(define-funs-rec
  ((Rule.Sem ((t Rule) (word String) (form String)) Bool)
   (Context.Sem ((t Context) (word String) (r Bool)) Bool))
  ((! (match t
       ((($suffix s) (= form (str.++ word s)))
        (($prefix s) (= form (str.++ s word)))
        (($strip s) (= word (str.++ form s)))
        (($mutate old new) ; The last occurrence changes, as in an umlaut.
          (exists ((u String) (v String))
            (and (= word (str.++ u old v)) (not (str.contains v old)) (= form (str.++ u new v)))))
        (($then a b) (exists ((stem String)) (and (Rule.Sem a word stem) (Rule.Sem b stem form))))
        (($when c a b)
          (and (Context.Sem c word true) (Rule.Sem a word form))
          (and (Context.Sem c word false) (Rule.Sem b word form)))))
      :input (word) :output (form))
   (! (match t
       ((($ends s) (= r (str.suffixof s word)))
        (($begins s) (= r (str.prefixof s word)))
        (($either c d) (exists ((u Bool) (v Bool)) (and (Context.Sem c word u) (Context.Sem d word v) (= r (or u v)))))))
      :input (word) :output (r))))

(synth-fun f () Rule
  ((Plural Rule) (Ending Rule) (Last Context))
  ((Plural Rule (Ending ($when Last Plural Plural)))
   (Ending Rule (($suffix (Constant String)) ($then Ending Ending)))
   (Last Context (($ends "a") ($ends "i") ($ends "l") ($ends "p") ($ends "v") ($either Last Last)))))

(constraint (Rule.Sem f "ev" "evler"))
(constraint (Rule.Sem f "kitap" "kitaplar"))
(constraint (Rule.Sem f "kedi" "kediler"))
(constraint (Rule.Sem f "okul" "okullar"))
(constraint (Rule.Sem f "av" "avlar"))
(constraint (Rule.Sem f "araba" "arabalar"))
(constraint (Rule.Sem f "el" "eller"))

(check-synth)
