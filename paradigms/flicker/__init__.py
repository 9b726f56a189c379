"""Keys that flicker, each at its own frequency (SSVEP) or with its own code (c-VEP)."""
