"""This package turns a user's semantics into native code. Most of its modules import llvmlite, so import them late."""
