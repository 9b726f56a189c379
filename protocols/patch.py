"""When the photodiode patch is white. The window, the simulated sensor and the measurement share this."""

STIMULI = frozenset({"cue", "trial", "flash", "feedback", "offer", "piece"})  # the events that light it
LIT = 1 / 30  # seconds: long enough for a slow panel to turn white, and for a slow amplifier to see it


def lit_frames(period: float) -> int:
    """For how many frames of `period` seconds, from a stimulus's first."""
    return max(round(LIT / period), 1)
