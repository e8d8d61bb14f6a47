"""These engines refute a problem by facts that hold of every term of a nonterminal.

`engine` runs the `finders`. The one that guesses, `lemmas`, tries one of the `views` after another: `contexts` has the
clauses, `templates` and `observations` make the first guesses, `induction` weakens them, and `spacer` adds to them.
The result is a `model`, and `reasons` puts it in words.
"""
