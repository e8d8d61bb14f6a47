"""What every other room builds on: solvers, the reference interpreter, symbolic runs, goals and budgets."""
