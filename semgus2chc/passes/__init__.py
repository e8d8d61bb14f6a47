"""One file a pass, and the pipeline that orders them."""
