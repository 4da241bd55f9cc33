import asyncio
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace
from unittest.mock import MagicMock, Mock

import panel as pn
import pytest
from bokeh.document import Document
from bokeh.plotting import figure
from panel.io import document as panel_document

from thermoscape_dashboard.frame import panel_mend
from thermoscape_dashboard.frame.channel import Channel


def run_apart(coroutine):
    """After a browser test, Playwright's event loop is running on this thread."""
    with ThreadPoolExecutor(1) as pool:
        pool.submit(asyncio.run, coroutine).result()


async def turns_of_the_loop():
    for _ in range(10):
        await asyncio.sleep(0)


@pytest.mark.parametrize(("mended", "expected"), [(True, ["page", "pictures"]), (False, ["page"])])
def test_a_message_queued_as_the_one_before_finishes_is_sent(monkeypatch, mended, expected):
    """Once Panel passes this unmended, `panel_mend` can go."""
    monkeypatch.setattr(panel_document, "_dispatch_msgs", panel_mend._send_queue)
    if mended:
        panel_mend.mend_message_queue()
    document, sent = Document(), []
    connection = Mock(_socket=SimpleNamespace(), protocol=Mock(create=lambda kind, events: events))

    async def switch_page():
        written = asyncio.get_running_loop().create_future()

        def write(connection, msg):
            sent.append(msg)
            return [written]

        monkeypatch.setitem(panel_document.extra_socket_handlers, SimpleNamespace, write)
        panel_document.schedule_write_events(document, [connection], "page")
        await turns_of_the_loop()
        written.set_result(None)
        panel_document.schedule_write_events(document, [connection], "pictures")
        await turns_of_the_loop()

    run_apart(switch_page())
    assert sent == expected


def test_updates_wait_until_the_browser_has_connected_and_built_each_layout(monkeypatch):
    on_load, shown, area = [], [], pn.Column()
    document = Mock(add_next_tick_callback=lambda callback: callback())
    state = SimpleNamespace(curdoc=document, onload=on_load.append)
    monkeypatch.setattr("thermoscape_dashboard.frame.channel.pn", SimpleNamespace(state=state, io=MagicMock()))
    monkeypatch.setattr("thermoscape_dashboard.frame.channel.set_curdoc", MagicMock())

    async def visit():
        channel = Channel()
        channel.send(lambda: channel.fill(area, [pn.Spacer()]))
        await turns_of_the_loop()
        assert len(area) == 0
        on_load[0]()
        await turns_of_the_loop()
        assert len(area) == 1
        channel.send(lambda: shown.append("next page"))
        channel.view._msg__callbacks[0](SimpleNamespace(data={"built": 0}))
        await turns_of_the_loop()
        assert shown == []
        channel.view._msg__callbacks[0](SimpleNamespace(data={"built": 1}))
        await turns_of_the_loop()
        assert shown == ["next page"]
        assert not channel.view.busy
        # Two layouts in one message would leave the first one's models unknown to the browser.
        first, second = pn.Spacer(), pn.Spacer()
        for part in (first, second):
            channel.send(lambda part=part: channel.fill(area, [part]))
        await turns_of_the_loop()
        assert (area.objects, channel.view.busy) == ([first], True)
        channel.view._msg__callbacks[0](SimpleNamespace(data={"built": 2}))
        await turns_of_the_loop()
        assert (area.objects, channel.view.busy) == ([second], False)

    run_apart(visit())


def test_skipping_the_defaults_changes_nothing_that_is_sent():
    plot = figure(title="Title", tools="hover,pan")
    plot.scatter([1, 2], [3, 4], legend_label="Dots")
    plot.tags.append("changed in place")
    document = Document()
    document.theme = "dark_minimal"
    document.add_root(plot)
    for model in plot.references():
        assert panel_mend._values(model, include_defaults=False) == panel_mend._all_values(
            model, include_defaults=False
        )
