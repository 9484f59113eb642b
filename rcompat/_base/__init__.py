"""What every folder of every package may use."""
