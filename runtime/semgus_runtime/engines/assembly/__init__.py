"""Sketches of control flow, filled from pools of terms."""
