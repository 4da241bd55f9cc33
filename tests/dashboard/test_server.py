from unittest.mock import Mock

import pytest

from thermoscape import InputError
from thermoscape_dashboard.pages import PAGES
from thermoscape_dashboard.shell import server
from thermoscape_dashboard.shell.catalogue import Catalogue


def test_a_bad_memory_budget_stops_the_command(monkeypatch):
    monkeypatch.setenv("THERMOSCAPE_MEMORY_GB", "plenty")
    monkeypatch.setattr(server.pn, "serve", Mock())
    with pytest.raises(InputError, match="THERMOSCAPE_MEMORY_GB"):
        server.run([], stations=None, terrain=None, port=0, address="127.0.0.1", origins=[], show=False)


@pytest.mark.parametrize(
    ("served", "warmed"), [([], [spec.key for spec in PAGES]), (["example:new-york-hourly"], ["imputation"])]
)
def test_all_pages_are_imported_and_only_the_first_is_fitted_to_served_data(monkeypatch, served, warmed):
    pages = {}
    monkeypatch.setattr(server, "load_page", lambda spec: pages.setdefault(spec.key, Mock()))
    monkeypatch.setattr(server, "wait_for_lull", Mock())
    server._warm_up(Catalogue(served))
    assert len(pages) == len(PAGES)
    assert [key for key, page in pages.items() if page.warm_up.called] == warmed
