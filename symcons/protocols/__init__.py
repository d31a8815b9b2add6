"""Protocols, and the systems that they make on graphs."""
