"""`python -m semgus2chc`."""

from semgus2chc.cli import main

main()
