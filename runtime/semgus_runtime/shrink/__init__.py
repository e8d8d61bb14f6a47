"""This package makes an answer smaller, or more general."""
