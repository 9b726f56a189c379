"""The P300 matrix speller, with plain flashes or faces."""
