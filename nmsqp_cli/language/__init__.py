"""AMPL's expressions, sets and indexing: from text to the graph. YAML and .mod share it."""
