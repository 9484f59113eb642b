"""The normal model in the parameters that lcmm reports."""
