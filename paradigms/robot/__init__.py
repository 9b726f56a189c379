"""A simulated wheelchair, steered by SSVEP. The other two ways to drive it build on this folder."""
