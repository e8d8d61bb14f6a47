"""These modules find programs that fit the constraints but behave differently, and inputs that tell them apart."""
