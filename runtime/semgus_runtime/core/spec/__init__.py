"""What is asked of a program: examples, goals, and specifications at one point."""
