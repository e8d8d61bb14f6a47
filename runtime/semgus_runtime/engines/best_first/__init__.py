"""Best-first search over states."""
