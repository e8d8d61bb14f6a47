"""Refuting a problem by facts that hold of every term of a nonterminal."""
