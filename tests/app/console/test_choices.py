from bciloop.app.arguments import parser
from bciloop.app.options import Choice
from bciloop.protocols.files import built_in_names


def test_every_protocol_is_offered_as_a_command_that_loads_it(monkeypatch):
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    from PyQt6.QtWidgets import QApplication

    from bciloop.app.console.choices import Choices

    application = QApplication.instance() or QApplication(["bciloop"])
    choices, grammar, loaded = Choices([]), parser(), []
    choices.participant.addItem("01", "01")
    choices.participant.setCurrentIndex(0)
    for index in range(choices.protocol.count()):
        choices.protocol.setCurrentIndex(index)
        args = grammar.parse_args(["calibrate", *choices.run_arguments()])
        loaded.append(Choice(args.protocol, dict(args.set)).load().name)
    application.processEvents()
    assert loaded == built_in_names()
    assert {"robot", "robot-p300", "fatourechi2008", "fatourechi2008-words"} <= set(loaded)
