"""The numbers drawn in the primer and in the chapter on the paper, against hand arithmetic."""

import numpy as np
import pandas as pd
from pytest import approx

import rsra_kernel as rk
from rsra_kernel import Interval
from rsra_kernel.course.figures import paper, primer
from rsra_kernel.examples import water_allocation


def lines(chart, label):
    return [line.get_xydata() for line in chart.axes[0].lines if line.get_label() == label]


def heights(line, *at):
    return np.interp(at, *line.T).tolist()


def field(c):
    return rk.IntervalProgram(
        [Interval(0, 10)], [c], [200], [0.2, 0.8], [[-1]], [[1]], [[-4], [-20]]
    )


def test_flaw_of_averages():
    chart = primer.flaw_of_averages([4, 10, 17], [125, 500, 500], [4, 10, 17], [0.2, 0.6, 0.2])
    assert chart.axes[0].lines[1].get_xydata() == approx(np.array([[10.2, 500], [10.2, 425]]))
    assert "by 75" in chart.alt


def test_deliveries():
    low, medium, _ = primer.deliveries(rk.solve(water_allocation())).axes
    assert [bar.get_width() for bar in low.patches] == [2, 2, 0, 0, 1, 5]
    assert [bar.get_width() for bar in medium.patches] == [2, 3, 5, 0, 0, 0]


def test_promises():
    chart = primer.promises(rk.solve(water_allocation(), 200, 0.1))
    assert heights(lines(chart, "one scenario")[0], 2, 4, 5, 10) == [200, 300, 275, 125]
    assert heights(lines(chart, "expected benefit")[0], 4, 5, 10) == approx([300, 335, 425])
    assert lines(chart, "the best plan")[0].tolist() == [[7.5, 380]]


def test_promises_with_intervals():
    a = water_allocation().arrays
    c, w, flow = a["c"].low, a["w"].low, np.array([1, 0, 0, 0])
    vague = a | {"c": Interval(0.9 * c, 1.1 * c), "w": Interval(w - flow, w + flow)}
    chart = primer.promises_with_intervals(rk.solve(rk.IntervalProgram(**vague)))
    assert heights(lines(chart, "optimistic")[0], 5, 10) == approx([385, 490])
    assert heights(lines(chart, "pessimistic")[0], 9, 10) == approx([345, 324])
    assert {"f⁺ = 490", "f⁻ = 324"} <= {text.get_text() for text in chart.axes[0].texts}


def test_counted_and_earned():
    chart = paper.counted_and_earned(rk.solve(field(100), 300, 0.05, "as_printed"))
    assert [bar.get_height() for bar in chart.axes[0].patches] == approx([760, 1000, -200, 1000])
    assert "counts a risk of 0%; the true risk is 20%" in chart.alt


def test_tie():
    chart = paper.tie(pd.DataFrame({"f_minus": [1500, 1750], "f_plus": 1750}, [0, 5]))
    assert lines(chart, "f⁻, pessimistic")[0].tolist() == [[0, 1500], [5, 1750]]
    assert lines(chart, "f⁺, optimistic")[0].tolist() == [[0, 1750], [5, 1750]]


def test_blind_step():
    problem = field(Interval(90, 100))
    chart = paper.blind_step(*(rk.solve(problem, 300, 0.05, m) for m in ("two_step", "joint")))
    assert heights(lines(chart, "optimistic")[0], 4, 5) == [400, 300]
    assert heights(lines(chart, "pessimistic")[0], 4, 50 / 11, 5) == approx([360, 300, 250])
    assert "falls to 250, while the joint plan keeps 300" in chart.alt
