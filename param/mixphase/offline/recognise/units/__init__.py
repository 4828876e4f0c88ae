"""Which unit a variable is in, judged on a sample of its values."""
