"""This makes `python -m semgus_runtime` the `semgus-run` command."""

from semgus_runtime.cli import main

main()
