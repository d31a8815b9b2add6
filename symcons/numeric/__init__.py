"""Solvers in double precision, lambdified from a protocol's expressions."""
