from bciloop.protocols import FlashDecoding, Protocol, Section


class Words(Section):
    choices: tuple[str, ...] = ("YES", "NO", "MORE")
    rounds: int = 8
    """How often each word shows in a trial."""


class Plan(Section):
    trials: int = 12


class Settings(Protocol):
    decoder: FlashDecoding = FlashDecoding()
    words: Words = Words()
    calibration: Plan = Plan()
    play: Plan = Plan()
