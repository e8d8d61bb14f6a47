; Every request is acknowledged at a later step.
; EXPECT: realizable
(short-form 1) (use ltl)
(synth-fun rule () Formula
  ((F Formula ("req" "ack" (not F) (and F F) (or F F) (=> F F) (next F) (eventually F) (always F) (until F F)))))
(holds "" "ack" "; ;" "req; ack" "req; ; ack;" "req; req; ; ack" "req ack; ack" "; req; ack; req; ; ; ack; ack")
(fails "req" "req;" "req ack" "ack; req; ;" "req; ack; req" "req; req ack;" "; req ack; ;" "req; ack; ; req;")
(check-synth)
