"""Drawing on the caller's own Axes."""

import inspect

import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text
from small import one_field

import rsra_kernel as rk
from rsra_kernel import figures


@pytest.fixture(scope="module")
def result():
    return rk.solve(one_field(), (-400, 100), 0.1)


def test_every_figure_takes_ax():
    drawn = set(figures.__all__) - {"for_result"}
    assert [n for n in drawn if "ax" not in inspect.signature(getattr(figures, n)).parameters] == []


@pytest.mark.parametrize("name", ["risk_curves", "benefits", "targets", "loads"])
def test_the_same_lines_go_on_the_given_axes_and_no_others(result, name):
    figure = Figure()
    left, right = figure.subplots(1, 2)
    own = getattr(figures, name)(result)
    assert getattr(figures, name)(result, ax=right) is figure
    assert [line.get_xydata().tolist() for line in right.lines] == [
        line.get_xydata().tolist() for line in own.axes[0].lines
    ]
    assert " ".join(right.get_title().split()).startswith(" ".join(own.get_suptitle().split()))
    assert (figure.axes, figure.legends, figure.get_suptitle()) == ([left, right], [], "")
    assert not left.has_data()


def test_dollars_are_not_read_as_mathematics(result):
    ax = Figure().subplots()
    figures.risk_curves(rk.solve(one_field()), ax=ax)
    assert ax.get_title().count("$") == 2
    assert not any(text.get_parse_math() for text in ax.findobj(Text))


def test_several_panels_take_several_axes(result):
    often, far = axes = Figure().subplots(1, 2)
    figures.binding_limits(result, ax=axes)
    assert [bar.get_width() for bar in far.patches] == pytest.approx([4.75 / 8.75, 3 / 7])
    with pytest.raises(ValueError, match="has 2 panels"):
        figures.binding_limits(result, ax=often)
    with pytest.raises(ValueError, match="give a Matplotlib Axes"):
        figures.benefits(result, ax=Figure())


def test_nothing_to_draw_is_said_on_the_axes():
    figures.years_ahead(pd.DataFrame(), ax=(ax := Figure().subplots()))
    assert "no promise" in ax.get_title()
    assert not ax.axison
