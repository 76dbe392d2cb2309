"""Algorithm 2.1 and its parts. Sees a Problem and prints nothing."""
