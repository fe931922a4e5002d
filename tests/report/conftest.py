import html
import re

import pytest

from rsra_kernel.report import page


@pytest.fixture
def words(monkeypatch):
    """A report's text. Rendering takes most of the time, and tests/figures checks the pictures."""
    monkeypatch.setattr("rsra_kernel.figures.style.Chart.png", lambda _: b"")
    monkeypatch.setattr("rsra_kernel.figures.selection.POINTS", 2)  # the cost curve's two ends

    def read(result, unlimited=None):
        body = page.report_html(result, unlimited).split("<body>")[1]
        return " ".join(html.unescape(re.sub("<[^>]+>", " ", body)).split())

    return read
