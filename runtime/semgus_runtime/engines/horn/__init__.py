"""The engines that ask a Horn solver."""
