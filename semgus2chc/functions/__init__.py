"""A problem seen as one about a function: what is asked at a point, and how an expression is spelled in the grammar."""
