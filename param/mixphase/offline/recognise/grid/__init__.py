"""Which grid the result is on, and how variables on other levels or points join it."""
