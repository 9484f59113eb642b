"""From what the user passed to checked, labelled arrays."""
