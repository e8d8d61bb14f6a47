"""This room makes an answer smaller, or more general."""
