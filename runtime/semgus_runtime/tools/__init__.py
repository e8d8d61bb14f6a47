"""The commands that help to write problems and to run experiments."""
