"""The family of an ordered response: P(y <= c) = F(threshold_c - x' beta_s - z' b), with b ~ N(0, Sigma_s).

Throughout, b = R u for the root R of Sigma_s and a standard normal u. The axes of an array are fit, segment
and subject, and then its own.
"""
