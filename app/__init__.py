"""The commands, and the supervisor that starts and stops a run's processes."""

__all__: list[str] = []
