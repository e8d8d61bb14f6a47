"""Ways to find a proof that no program exists. `check` decides whether it is one."""
