"""Comparing decoders: every one on the same splits of the same recordings."""
