"""This room makes an answer smaller."""
