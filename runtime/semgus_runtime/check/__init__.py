"""This is the trusted part, which checks programs and proofs against the untouched problem."""
