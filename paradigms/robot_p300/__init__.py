"""The simulated wheelchair, sent to a destination by P300."""
