"""The IR in, SMT-LIB text out."""
