"""Help with getting a semantics right: `run` shows what a program does, and `lint` what looks wrong."""
