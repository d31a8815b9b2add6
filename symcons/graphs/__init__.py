"""Weighted digraphs: construction, families, the Perron vector and file readers."""
