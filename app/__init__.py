"""The commands, and the supervisor that starts and stops a run's processes."""
