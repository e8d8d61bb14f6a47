"""A problem in the short form takes its semantics from libraries, and expands to the commands of SemGuS."""
