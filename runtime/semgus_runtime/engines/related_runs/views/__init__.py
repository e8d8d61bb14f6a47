"""Each module here proposes views of one family, for one example or for two."""
