; The gerund of Spanish verbs in -ar.
; EXPECT: realizable
; WITNESS: ((define-fun f () Rule ($then ($strip "ar") ($suffix "ando"))))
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

(synth-fun f () Rule)

(constraint (Rule.Sem f "hablar" "hablando"))
(constraint (Rule.Sem f "cantar" "cantando"))
(constraint (Rule.Sem f "trabajar" "trabajando"))
(constraint (Rule.Sem f "parar" "parando"))
(constraint (Rule.Sem f "mirar" "mirando"))
(constraint (Rule.Sem f "preparar" "preparando"))

(check-synth)
