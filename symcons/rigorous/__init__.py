"""High precision, enclosures, claims and the search for counterexamples."""
