"""These engines ask a Horn solver."""
