; A file's name without its folder and its last extension, in a grammar of our own choice.
; EXPECT: realizable
(short-form 1)
(use text)
(synth-fun stem ((path String)) String
  ((S String (path (before S Mark) (after S Mark) (before-last S Mark) (after-last S Mark)))
   (Mark String ("/" "."))))
(example (stem "/home/ada/notes.txt") "notes")
(example (stem "lib/v1.2/archive.tar.gz") "archive.tar")
(example (stem "main.c") "main")
(check-synth)
