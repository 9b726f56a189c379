"""The automaton that turns commands into horizontal speed (Li, Zhang, Xue & Wang 2017, section 2.5)."""

UNIT_TIME = 1.0  # seconds over which commands are counted
STEP = 1.0  # cells a second in one step of speed


class Speed:
    """Along one axis. A command from rest, or against the motion, adds one step in its direction.

    After that, each second's count of the command is compared with the second before: more adds a step,
    the same holds the speed, fewer takes a step off, and none stops the piece.
    """

    def __init__(self) -> None:
        self.stop()

    def stop(self) -> None:
        self.steps = 0  # signed
        self._count = self._previous = 0
        self._elapsed = self._travel = 0.0

    def command(self, sign: int) -> None:
        if not self.steps:
            self.stop()
            self.steps, self._previous = sign, 1
            self._travel = 1.0  # the first cell comes at once, so that the player sees the command arrive
        elif self.steps * sign > 0:
            self._count += 1
        else:
            self.steps += sign

    def advance(self, seconds: float) -> int:
        """The signed number of cells to move."""
        self._elapsed += seconds
        sign = (self.steps > 0) - (self.steps < 0)
        if self._elapsed >= UNIT_TIME:
            change = (self._count > self._previous) - (self._count < self._previous)
            self.steps = self.steps + sign * change if self._count else 0
            self._previous, self._count, self._elapsed = self._count, 0, self._elapsed - UNIT_TIME
        if not self.steps:
            return 0
        cells, self._travel = divmod(self._travel + abs(self.steps) * STEP * seconds, 1)
        return sign * int(cells)
