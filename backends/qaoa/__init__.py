"""Exact simulation of QAOA on any `Cost`. Only `backends.qaoa.capacity` loads without Numba."""
