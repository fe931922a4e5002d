"""An interactive explorer: sliders that solve a case again and redraw its plan."""

import html
import math
from typing import Any

import numpy as np
from IPython.display import display

from rsra_kernel import figures
from rsra_kernel.analysis.levels import highest_eta
from rsra_kernel.figures.common import finite_benefits
from rsra_kernel.notebook.display import markup, table_forms
from rsra_kernel.notebook.parameters import Settings
from rsra_kernel.notebook.plain_solver import bounds
from rsra_kernel.results.result import Result
from rsra_kernel.support.choices import MEASURES
from rsra_kernel.support.interval import Interval
from rsra_kernel.support.progress import in_live_notebook
from rsra_kernel.support.words import SYMBOLS, magnitude, percent, span

SECONDS = 20
"""The time limit of each solve."""
RELIABILITIES = [Interval(n / 100, n / 100) for n in (*range(10, 50, 10), *range(50, 101, 5))]
LABEL = {"description_width": "11em"}
SLIDER = {"continuous_update": False, "layout": {"width": "95%"}, "style": LABEL}


class Explorer:
    """Sliders that solve a case again, and a button that keeps a plan for comparison.

    The sliders set η, ε and the reliability or, for a cost study, the cut and the reliability.
    Outside a live notebook the explorer displays as a figure of the starting plan.

    Parameters
    ----------
    run : Settings
        The case, and the request at which the controls start.

    Attributes
    ----------
    result : Result
        The plan on show.
    kept : dict of str to Result
        The kept plans by name, as `analysis.compare_plans` takes them.
    """

    def __init__(self, run: Settings) -> None:
        self.run, self.unlimited = run, run.unlimited()
        self.result = run.solve()
        self.kept: dict[str, Result] = {}

    def _ipython_display_(self) -> None:
        draw = figures.load_by_year if self.run.case.cost_study else figures.risk_curves
        display(self.widget() if in_live_notebook() else draw(self.result, self.unlimited))

    def widget(self) -> Any:
        """Build the controls and the pictures.

        Returns
        -------
        ipywidgets.VBox
            The explorer, ready to display.
        """
        import ipywidgets as widgets

        run = self.run
        shares = sorted({*RELIABILITIES, run.reliability or RELIABILITIES[0]}, key=tuple)
        self.reliability = widgets.SelectionSlider(
            options=[("none", ()), *((span(share), tuple(share)) for share in shares)],
            value=tuple(run.reliability or ()),
            description="reliability",
            **SLIDER,
        )
        methods = list(dict.fromkeys(["two_step", "joint", run.method]))
        self.method = widgets.Dropdown(
            options=methods, value=run.method, description="method", style=LABEL
        )
        controls = self._cut_controls() if run.case.cost_study else self._risk_controls()
        controls += [self.reliability, self.method]
        for control in controls:
            control.observe(self._solve, "value")
        self.keep = widgets.Button(description="Keep this plan")
        self.keep.on_click(self._keep)
        self.message, self.shelf = widgets.HTML(), widgets.HTML()
        self.pictures = [widgets.Image(layout={"max_width": "100%"}) for _ in range(2)]
        self._solve()
        parts = [*controls, self.keep, self.shelf, self.message, *self.pictures]
        return widgets.VBox(parts, layout={"max_width": "850px"})

    def _cut_controls(self) -> list[Any]:
        import ipywidgets as widgets

        self.cut = widgets.SelectionSlider(
            options=[("as given", "as given"), *((f"{n}%", n / 100) for n in range(100))],
            description="cut",
            disabled=not self.run.case.knows_today,
            **SLIDER,
        )
        return [self.cut]

    def _risk_controls(self) -> list[Any]:
        import ipywidgets as widgets

        # η runs from the poorest benefit of either plan to beyond the highest attainable.
        run, start = self.run, sorted(self.run.eta or ())
        benefits = finite_benefits(self.unlimited.scenarios, self.result.scenarios)
        top = highest_eta(run.case, 0.5, run.solver)
        low, high = figures.style.reach(np.array([*benefits, *top, *start]))
        self._scale, word = magnitude(max(abs(low), abs(high)) / 2)
        step = 10 ** math.floor(math.log10((high - low) / self._scale / 100))
        lowest = math.floor(low / self._scale / step) * step
        unit = f"{SYMBOLS.get(run.case.currency.upper(), run.case.currency)} {word}".strip()
        self.eta = widgets.FloatRangeSlider(
            value=[end / self._scale for end in start] or [lowest] * 2,
            min=lowest,
            max=math.ceil(high / self._scale / step) * step,
            step=step,
            description=f"η⁻ to η⁺ ({unit})" if unit else "η⁻ to η⁺",
            readout_format=f".{max(0, -round(math.log10(step)))}f",
            **SLIDER,
        )
        chances = run.case.scenarios.probability.sort_values().cumsum()[:50]
        levels = np.unique(np.round([*np.linspace(0, 0.5, 11), *chances, *(run.epsilon or ())], 12))
        self.epsilon = widgets.SelectionSlider(
            options=[(percent(level), level) for level in levels.tolist()],
            value=round(run.epsilon.low, 12) if run.epsilon else 0.0,
            description="ε",
            **SLIDER,
        )
        self.measure = widgets.Dropdown(
            options=MEASURES, value=run.measure, description="measure", style=LABEL
        )
        return [self.eta, self.epsilon, self.measure]

    def _request(self) -> dict[str, Any]:
        """What the controls ask for, as keywords of `Settings.solve`."""
        case, reliability = self.run.case, self.reliability.value
        if case.cost_study:
            cut = self.cut.value
            return {
                "case": case if cut == "as given" else case.with_cut(cut),
                "reliability": reliability or 0,
            }
        return {
            "eta": [float(f"{end * self._scale:.12g}") for end in self.eta.value],
            "epsilon": self.epsilon.value,
            "measure": self.measure.value,
            "reliability": reliability or None,
        }

    def _solve(self, _: Any = None) -> None:
        self.keep.disabled, self.message.value = True, "Solving…"
        try:
            result = self.run.solve(**self._request(), method=self.method.value, time_limit=SECONDS)
            self.result, before = result, self.unlimited
            if self.run.case.cost_study:
                charts = figures.load_by_year(result), figures.spending(result)
            else:
                charts = figures.risk_curves(result, before), figures.targets(result, before)
            for picture, chart in zip(self.pictures, charts, strict=True):
                picture.value = chart.png()
        except Exception as error:  # An error in a callback would go to a log that nobody reads.
            self.message.value = f"<b>Error.</b> {html.escape(str(error))}"
            return
        self.message.value = f"<b>{result.status}.</b> {markup(result.message)}"
        self.keep.disabled = result.status != "optimal"

    def _keep(self, _: Any) -> None:
        result, case = self.result, self.run.case
        if case.cost_study:
            name = f"cut {self.cut.label}, {result.method}"
        else:
            assert result.eta is not None and result.epsilon is not None
            name = f"η {span(result.eta, case.currency)}, ε {span(result.epsilon)}, {result.method}"
            name += ", CVaR" * (result.measure == "cvar")
        if result.request.reliability is not None:
            name += f", reliability {span(result.request.reliability)}"
        self.kept[name] = result
        kept = bounds(self.kept, case, "kept plan").drop(columns="status")
        if not case.cost_study:
            kept["worst year"] = [r.scenarios.benefit_pessimistic.min() for r in self.kept.values()]
        table = table_forms(kept, len(kept), case.currency, ["f_", "cost", "worst"])["text/html"]
        self.shelf.value = f'<div class="jp-RenderedHTMLCommon">{table}</div>'
