"""Native code that runs whole terms, loops included, which are data to it: one compilation serves a whole search."""
