"""The family of a normal response: the model of the paper."""
