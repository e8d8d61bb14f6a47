"""Top-down deduction that is met by a bank from below (Duet, by Lee; EUSolver, by Alur, Radhakrishna and Udupa)."""
