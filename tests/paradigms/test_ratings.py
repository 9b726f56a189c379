from bciloop.calibration.visits import played_through
from bciloop.paradigms import load_protocol, rules_class
from bciloop.paradigms.rules import Frame
from bciloop.protocols.events import Event, of_type


def play(keys, *, attended=True):
    """The events of a short play. One of `keys` is pressed on each frame that waits for a rating."""
    protocol = load_protocol("cheng2017", {"play.text": "A", "play.rounds": 1})
    rules = rules_class(protocol)(protocol, "play", seed=0, period=0.05, attended=attended)
    keys, pressed, events = iter(keys), [], []
    for frame in range(1000):
        view, new = rules.step(Frame(frame * 0.05, keys=pressed))
        events += new
        if view is None:
            return [*events, Event("stop")]
        pressed = [next(keys)] if "1, 2 or 3" in getattr(view, "hint", "") else ["y", "space"]
    raise AssertionError("the play never ended")


def test_each_rating_is_asked_until_answered_even_across_a_pause():
    events = play(["4", "space", "3", "p", "num_1", "2"])
    answers = [(each.extra["question"], each.label) for each in of_type(events, "response")]
    assert answers == [("tiring", "3"), ("difficult", "1"), ("annoying", "2")]
    assert of_type(events, "pause")


def test_nothing_is_asked_of_an_empty_chair():
    assert not any("question" in event.extra for event in play([], attended=False))


def test_leaving_during_the_ratings_does_not_cost_the_play():
    assert played_through(play(["escape"]))
    assert not played_through([Event("trial"), Event("quit"), Event("stop")])
