import threading
from types import SimpleNamespace

from tests.dashboard.headless import wait_until
from thermoscape import InputError
from thermoscape_dashboard.frame.channel import Channel
from thermoscape_dashboard.frame.downloads import Download, Downloads, FileOptions


def choose(maker, monkeypatch):
    """The menu once a file has been chosen from it, and the files that it saved."""
    channel, saved = Channel(), []
    menu = Downloads(channel, lambda: [Download("All plots", {"pdf": maker}, "Areal mean")], lambda: True).view
    monkeypatch.setattr(menu, "save", lambda *file: saved.append(file))
    menu._msg__callbacks[0](
        SimpleNamespace(data={"label": "All plots", "format": "pdf", "width": "single", "dpi": 300})
    )
    wait_until(lambda: not channel.busy)
    return menu, saved


def test_a_file_is_made_in_the_background_with_the_chosen_options(monkeypatch):
    def make(options):
        assert threading.current_thread() is not threading.main_thread()
        assert options == FileOptions("pdf", "single", 300)
        return b"%PDF"

    menu, saved = choose(make, monkeypatch)
    assert saved == [("synthetic-areal-mean.pdf", b"%PDF")]
    assert (menu.making, menu.problem) == ("", "")


def test_a_file_that_cannot_be_made_says_why(monkeypatch):
    def make(options):
        raise InputError("Too wide.")

    menu, saved = choose(make, monkeypatch)
    assert (saved, menu.problem) == ([], "No file was made. Too wide.")
