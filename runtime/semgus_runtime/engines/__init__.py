"""Each method is a folder or a file here. An engine imports no other engine."""
