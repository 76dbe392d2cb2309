"""Smooth stand-ins for tapes that hold abs, min, max or norms."""
