"""Native code for a user's semantics, through llvmlite. Its modules import llvmlite, so import them late."""
