"""Syntax trees to closures, which give numbers, sets or nodes of the graph. `scope` is the way in."""
