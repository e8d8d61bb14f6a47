"""`python -m semgus_runtime`."""

from semgus_runtime.cli import main

main()
