"""The short form: a problem that takes its semantics from libraries, and expands to the commands of SemGuS."""
