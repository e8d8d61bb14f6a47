; Write a name as in an index. With no grammar, the text library's own is used.
; EXPECT: realizable
(short-form 1)
(use text)
(synth-fun entry ((name String)) String)
(example (entry "Ada Lovelace") "LOVELACE, A.")
(example (entry "Grace Brewster Hopper") "HOPPER, G.")
(example (entry "Kurt Gödel") "GÖDEL, K.")
(check-synth)
