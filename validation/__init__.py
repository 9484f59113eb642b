"""Cases that run in real R and in Python, and must agree."""
