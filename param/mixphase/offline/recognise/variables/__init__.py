"""Which variable holds each quantity."""
