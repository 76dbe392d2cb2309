"""The YAML and JSON problem file: masking and composing give nodes, and the reader makes a model of them."""
