"""The simulated wheelchair, steered by motor imagery."""
