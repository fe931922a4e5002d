"""An error in a widget's callback fails no notebook, so the controls are worked here."""

import pytest
from planning_cases import covered_field
from small import one_field

from rsra_kernel import notebook as nb

pytestmark = pytest.mark.slow


@pytest.fixture
def explorer():
    explorer = nb.Explorer(nb.settings(one_field(), (-400, 100), 0))
    explorer.widget()
    return explorer


def test_sliders_solve_and_redraw_and_the_button_keeps(explorer):
    before = [bytes(picture.value) for picture in explorer.pictures]
    explorer.keep.click()
    explorer.epsilon.value = 0.2
    explorer.keep.click()
    assert [result.f_plus for result in explorer.kept.values()] == [580, 760]
    assert "</span>580" in explorer.shelf.value
    for picture, old in zip(explorer.pictures, before, strict=True):
        assert old.startswith(b"\x89PNG")
        assert bytes(picture.value) != old


def test_a_request_with_no_plan_cannot_be_kept(explorer):
    explorer.eta.value = (100, 100)
    assert "lower_infeasible" in explorer.message.value
    assert explorer.keep.disabled
    explorer.method.value = "joint"
    assert explorer.result.plan.target.tolist() == [700 / 160]
    assert not explorer.keep.disabled


def test_an_error_is_shown(explorer, monkeypatch):
    monkeypatch.setattr(nb.Settings, "solve", lambda *_, **__: 1 / 0)
    explorer.epsilon.value = 0.2
    assert "division by zero" in explorer.message.value
    assert explorer.keep.disabled


def test_the_reliability_starts_as_asked_and_follows_its_slider():
    explorer = nb.Explorer(nb.settings(covered_field(), reliability=(0.6, 0.9)))
    explorer.widget()
    for label in (explorer.reliability.label, "80%", "none"):
        explorer.reliability.label = label
        explorer.keep.click()
    assert [result.f_plus for result in explorer.kept.values()] == [920, 960, 1000]


def test_the_measure_can_be_changed(explorer):
    explorer.epsilon.value = 0.2
    assert explorer.result.f_plus == 760
    explorer.measure.value = "cvar"  # The poorest fifth is the dry year, which must earn 100.
    assert explorer.result.f_plus == 580


def test_a_cost_study_has_sliders_for_the_cut_and_the_reliability():
    explorer = nb.Explorer(nb.settings("lake_basin"))
    explorer.widget()
    explorer.keep.click()
    explorer.cut.label = "90%"
    assert explorer.result.status == "infeasible"
    explorer.reliability.label = "none"  # which leaves only the practices already decided
    explorer.keep.click()
    assert [result.cost.high for result in explorer.kept.values()] == [623_000, 30_000]
    assert "</span>623,000" in explorer.shelf.value
