"""This package has the `Synthesizer` and the values that it takes and gives.

The modules here run in the caller's process. They never fork and never read a problem, since reading raises the
interpreter's limits. Only `server/`, `questions` and `dialogue` do: they run in a helper process, or in a command.
"""
