"""What to derive: the scheme's inputs, from the best that the file has."""
