"""Text in, a sort-checked problem out."""
