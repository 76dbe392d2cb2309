"""The expression graph, its values and derivatives, and finite differences."""
