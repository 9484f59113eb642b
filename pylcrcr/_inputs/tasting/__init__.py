"""The sensory and liking tables of a preference map."""
