"""This engine fills sketches of control flow from pools of terms."""
