"""Top-down enumeration with lazy holes."""
