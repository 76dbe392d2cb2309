"""Problem files in, records and .sol files out."""
