"""Bottom-up enumeration with observational equivalence (Transit; Escher): a bank with one term for each behaviour."""
