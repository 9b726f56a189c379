from bciloop.protocols import Event
from bciloop.simulation import Mind


class Counter(Mind):
    target = None

    def see(self, event: Event) -> None:
        if event.trial_type == "trial":
            self.target = event.label
        elif event.trial_type == "flash" and self.target in event.items:
            self.respond(event.onset, "Pz", latency=0.34, width=0.055, microvolts=7 * self.strength)


MIND = Counter
