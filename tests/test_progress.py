import types

import IPython.display
import pytest

from gridhwc.progress import progress


@pytest.mark.parametrize(("quiet", "wanted"), [(0, ["Placing 25%", "Placing 100%", ""]), (1000, [])])
def test_a_notebook_shows_one_bar_for_long_work_and_then_clears_it(quiet, wanted, monkeypatch):
    shown = []

    def show(views, **_):
        shown.append(views["text/plain"])
        return types.SimpleNamespace(update=show)

    monkeypatch.setattr("rich.console._is_jupyter", lambda: True)
    monkeypatch.setattr("gridhwc.progress._QUIET_SECONDS", quiet)
    monkeypatch.setattr(IPython.display, "display", show)
    with progress("Placing", 4) as advance:
        for amount in (1, 0, 3):
            advance(amount)
    assert [each for each in shown if each != "Placing 0%"] == wanted
