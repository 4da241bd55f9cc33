import logging

import pytest
from param.parameterized import get_logger


@pytest.fixture(autouse=True)
def no_swallowed_errors():
    """HoloViews turns an exception in a hook, or an option that it does not know, into a logged warning."""
    records = []
    handler = logging.Handler(logging.WARNING)
    handler.emit = records.append
    get_logger().addHandler(handler)
    yield records
    get_logger().removeHandler(handler)
    assert [record.getMessage() for record in records] == []
