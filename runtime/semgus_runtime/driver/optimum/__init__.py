"""This package finds the best program, by the problem's objectives or by size. See docs/costs.md.

`loop` asks for a better program until there is none, `beside` runs the search by cost meanwhile, `incumbents` weighs
what they find, and `telling` makes the result.
"""
