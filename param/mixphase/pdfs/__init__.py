"""The steady distributions of the supersaturation S, one module each.

Every module has `tail(s, s_star, alpha, shape)`. It takes float64 vectors of one length and returns
P(S > s) and E[(S − s)⁺]. `shape` is the distribution's own parameter, which catalogue.py names.
Those that the catalogue marks `in_jax` also take the arrays of JAX, in either precision.
"""
