"""One folder or file for each method. An engine imports no other engine."""
