"""Which part of the files: their groups, the files joined, and a time or a place."""
