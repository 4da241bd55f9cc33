import asyncio
import gc
import weakref
from contextlib import closing
from unittest.mock import Mock

import pytest
from tornado.websocket import WebSocketClosedError

from tests.networks import monthly_network
from thermoscape.runtime.progress import silent
from thermoscape_dashboard.pages import PAGES
from thermoscape_dashboard.pages.data import upload
from thermoscape_dashboard.pages.infill.model import Records
from thermoscape_dashboard.shell import window
from thermoscape_dashboard.shell.catalogue import Catalogue


def test_a_visitors_data_is_theirs_alone_and_goes_when_they_do():
    mine, theirs, infill = Catalogue([]), Catalogue([]), PAGES[2]
    for catalogue, stations in ((mine, 5), (theirs, 6)):
        catalogue.adopt("same.csv", monthly_network(stations, 3)[0])
    records = [weakref.ref(Records.of(catalogue.suited_to(infill)[0], silent)) for catalogue in (mine, theirs)]
    assert [len(one().stations) for one in records] == [5, 6]
    mine.release()
    gc.collect()
    assert [one() is None for one in records] == [True, False]


@pytest.mark.parametrize(("chunks", "expected"), [(2, {"../a": b"12341234"}), (3, upload.TOO_LARGE)])
def test_the_server_itself_holds_the_limit_on_uploads(monkeypatch, chunks, expected):
    monkeypatch.setattr(upload, "MOST_BYTES", 10)
    outcomes, progress = [], Mock()
    widget = upload.Upload(outcomes.append, outcomes.append, progress).view
    for chunk in range(1, chunks + 1):
        widget._handle_msg(
            {"status": "upload_event", "name": "../a", "chunk": chunk, "total_chunks": chunks, "data": b"1234"}
        )
    widget._handle_msg({"status": "finished"})
    assert outcomes == [expected]
    assert progress.call_args.args[0] == 1


def test_a_window_closed_during_an_update_is_no_error_in_the_log(monkeypatch, caplog):
    monkeypatch.setattr(window, "Shell", Mock())
    window.create_app()
    with closing(asyncio.new_event_loop()) as loop:
        for error in (WebSocketClosedError(), KeyError("a real fault")):
            loop.call_exception_handler({"message": "Task exception was never retrieved", "exception": error})
    assert [record.exc_info[0] for record in caplog.records] == [KeyError]


def test_an_upload_that_the_browser_refuses_says_why():
    outcomes = []
    widget = upload.Upload(outcomes.append, outcomes.append, lambda *_: None).view
    assert (widget.max_file_size, widget.max_total_file_size) == (upload.MOST_BYTES, None)
    widget._handle_msg({"status": "error", "error": 'File "a.csv" (2 GB) exceeds maximum file size of 953.67 MB'})
    assert outcomes == [upload.TOO_LARGE]
