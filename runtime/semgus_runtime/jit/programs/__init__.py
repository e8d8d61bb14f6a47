"""The searches that run whole programs in native code share these parts."""
