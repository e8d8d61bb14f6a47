"""What every other folder builds on: solvers, the reference interpreter, symbolic runs, goals and budgets."""
