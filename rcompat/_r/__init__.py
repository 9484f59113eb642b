"""R's values, files, printing and random numbers."""
