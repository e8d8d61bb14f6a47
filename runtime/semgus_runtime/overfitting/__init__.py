"""These modules look for signs that a program fits its examples by chance, and for an input that would settle it."""
