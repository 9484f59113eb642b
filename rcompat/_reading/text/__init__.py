"""Text files: their encoding, their fields, and their size."""
