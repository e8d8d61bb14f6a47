"""Single-invocation synthesis (Reynolds, Deters, Kuncak, Tinelli and Barrett, CAV 2015), with no enumeration."""
