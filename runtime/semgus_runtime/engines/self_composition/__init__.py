"""Self-composition refutes a problem by two examples that every program runs in step."""
