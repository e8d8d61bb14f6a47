"""The typed, immutable form of problems and Horn systems."""
