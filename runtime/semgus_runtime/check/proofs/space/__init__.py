"""The behaviours of all terms on a few examples: what bottom-up search explores, and a saturation proof closes."""
