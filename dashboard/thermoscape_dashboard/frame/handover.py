"""Handing the station data that a page has made to the visitor's other pages."""

from collections.abc import Callable, Iterator
from functools import partial

import panel as pn

from thermoscape_dashboard.frame import controls
from thermoscape_dashboard.frame.background import Task, Worker
from thermoscape_dashboard.frame.channel import Update
from thermoscape_dashboard.frame.host import Host, PageSpec
from thermoscape_dashboard.frame.parts import PageViews, Product
from thermoscape_dashboard.frame.state import Settings
from thermoscape_dashboard.frame.text import ERROR, callout, html_pane

_DONE = "#009e73"


class Handover:
    """A button that adds the page's product to this visitor's data, and then links to the pages that it suits."""

    def __init__(self, host: Host, spec: PageSpec, views: PageViews, settings: Callable[[], Settings]) -> None:
        self._host = host
        self._spec = spec
        self._views = views
        self._settings = settings
        self._worker = Worker(host.channel, host.show_progress, self._finish)
        self._text = html_pane(sizing_mode="stretch_width", margin=(0, 10))
        self._links = pn.Column(sizing_mode="stretch_width", margin=0)
        button = controls.button(f"Use {views.product_name} on other pages", self.begin, **controls.WIDE)
        self.view = pn.Column(button, self._text, self._links, sizing_mode="stretch_width", margin=0)

    def begin(self, then: PageSpec | None = None) -> None:
        """Hand over the product as it is now, and `then` go to that page."""
        settings = self._settings()

        def work(task: Task) -> Iterator[Update]:
            product = self._views.product(settings, task.progress)
            yield partial(self._adopt, product, self._host.catalogue.pages_for(product.dataset), then)

        self._worker.submit(work)

    def close(self) -> None:
        self._worker.close()

    def _adopt(self, product: Product, suited: list[PageSpec], then: PageSpec | None) -> None:
        label = self._host.catalogue.adopt(product.label, product.dataset, self._spec.title)
        if then:
            self._host.open(then.key, data=label, **product.query)
            return
        self._text.object = callout([f"“{label}” is in your Data list. It does not follow later changes."], _DONE)
        # A link hands it over afresh, since the visitor may have changed it in the meantime.
        links = [controls.link_button(spec.title, partial(self.begin, spec)) for spec in suited if spec != self._spec]
        self._host.channel.fill(self._links, [pn.FlexBox(*links, margin=(2, 2))])

    def _finish(self, message: str | None) -> None:
        self._host.clear_progress()
        if message:
            self._text.object = callout([message], ERROR)
