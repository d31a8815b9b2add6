"""Checked derivations, computed from a protocol's expressions."""
