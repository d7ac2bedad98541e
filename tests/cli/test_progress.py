from scourwatch.cli.progress import Progress


def test_quick_work_is_silent_and_long_work_reports_now_and_then(capsys):
    progress = Progress(clock=iter([0, 1, 3, 4, 9]).__next__)
    for fraction in (0.1, 0.3, 0.4, 0.9):
        progress.show("Replaying", fraction)
    assert capsys.readouterr() == ("", "Replaying: 30%\nReplaying: 90%\n")
