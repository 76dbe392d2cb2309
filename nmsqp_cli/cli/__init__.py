"""The commands, their display and their plots."""
