"""This engine searches best-first over states."""
