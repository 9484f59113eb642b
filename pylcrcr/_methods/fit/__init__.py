"""`Fit`, and what it computes and prints."""
