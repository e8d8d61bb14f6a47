"""What the searches that run whole programs in native code share."""
