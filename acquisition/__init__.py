"""LSL in and out, the recorder and replay."""
