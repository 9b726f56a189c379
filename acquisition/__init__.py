"""LSL in and out, the recorder and replay."""

__all__: list[str] = []
