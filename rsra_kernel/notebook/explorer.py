"""Sliders for η, ε and the reliability that redraw the plan and its risk curves."""

import html
import math
from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd
from IPython.display import display

from rsra_kernel import figures
from rsra_kernel.analysis.levels import highest_eta
from rsra_kernel.choices import MEASURES
from rsra_kernel.figures.risk import finite_benefits
from rsra_kernel.interval import Interval
from rsra_kernel.notebook.display import markup, table_forms
from rsra_kernel.notebook.parameters import Settings
from rsra_kernel.progress import in_live_notebook
from rsra_kernel.results.result import Result
from rsra_kernel.words import SYMBOLS, magnitude, percent, span

SECONDS = 20
"""The time limit of each redraw."""
RELIABILITIES = [Interval(n / 100, n / 100) for n in (*range(10, 50, 10), *range(50, 101, 5))]


class Explorer:
    """Move the sliders to solve again; press the button to keep a plan.

    `result` is the plan on show, and `kept` holds the kept ones by name, as `compare_plans` takes
    them. Where nobody can move a slider, a figure of the starting plan is shown instead.
    """

    def __init__(self, run: Settings) -> None:
        self.run, self.unlimited = run, run.unlimited()
        self.result = run.solve()
        self.kept: dict[str, Result] = {}

    def _ipython_display_(self) -> None:
        if in_live_notebook():
            display(self.widget())
        else:
            display(figures.risk_curves(self.result, self.unlimited))

    def widget(self) -> widgets.VBox:
        """The controls and the pictures, ready to display."""
        run, look = self.run, {"continuous_update": False, "layout": {"width": "95%"}}
        look["style"] = {"description_width": "11em"}
        start = sorted(run.eta or ())
        low, high = self._range(start)
        self._size, word = magnitude(max(abs(low), abs(high)) / 2)
        step = 10 ** math.floor(math.log10((high - low) / self._size / 100))
        ends = {
            "min": math.floor(low / self._size / step) * step,
            "max": math.ceil(high / self._size / step) * step,
        }
        unit = f"{SYMBOLS.get(run.case.currency.upper(), run.case.currency)} {word}".strip()
        self.eta = widgets.FloatRangeSlider(
            value=[end / self._size for end in start] or [ends["min"]] * 2,
            step=step,
            description=f"η⁻ to η⁺ ({unit})" if unit else "η⁻ to η⁺",
            readout_format=f".{max(0, -round(math.log10(step)))}f",
            **ends | look,
        )
        chances = run.case.scenarios.probability.sort_values().cumsum()[:50]
        levels = np.unique(np.round([*np.linspace(0, 0.5, 11), *chances, *(run.epsilon or ())], 12))
        self.epsilon = widgets.SelectionSlider(
            options=[(percent(level), level) for level in levels.tolist()],
            value=round(run.epsilon.low, 12) if run.epsilon else 0.0,
            description="ε",
            **look,
        )
        shares = sorted({*RELIABILITIES, run.reliability or RELIABILITIES[0]}, key=tuple)
        self.reliability = widgets.SelectionSlider(
            options=[("none", ()), *((span(share), tuple(share)) for share in shares)],
            value=tuple(run.reliability or ()),
            description="reliability",
            **look,
        )
        self.measure = widgets.Dropdown(options=MEASURES, value=run.measure, description="measure")
        methods = list(dict.fromkeys(["two_step", "joint", run.method]))
        self.method = widgets.Dropdown(
            options=methods, value=run.method, description="method", style=look["style"]
        )
        self.keep = widgets.Button(description="Keep this plan")
        self.message, self.shelf = widgets.HTML(), widgets.HTML()
        self.pictures = [widgets.Image(layout={"max_width": "100%"}) for _ in range(2)]
        for control in (self.eta, self.epsilon, self.reliability, self.measure, self.method):
            control.observe(self._solve, "value")
        self.keep.on_click(self._keep)
        self._solve()
        choices = widgets.HBox([self.method, self.measure, self.keep])
        controls = [self.eta, self.epsilon, self.reliability, choices]
        parts = [*controls, self.shelf, self.message, *self.pictures]
        return widgets.VBox(parts, layout={"max_width": "850px"})

    def _range(self, start: list[float]) -> tuple[float, float]:
        """From the poorest benefit of either plan to past any that can be promised."""
        top = highest_eta(self.run.case, 0.5, self.run.solver)
        benefits = finite_benefits(self.unlimited.scenarios, self.result.scenarios)
        return figures.style.reach(np.array([*benefits, *top, *start]))

    def _solve(self, _: Any = None) -> None:
        self.keep.disabled, self.message.value = True, "Solving…"
        try:
            self.result = result = self.run.solve(
                eta=[float(f"{end * self._size:.12g}") for end in self.eta.value],
                epsilon=self.epsilon.value,
                method=self.method.value,
                reliability=self.reliability.value or None,
                measure=self.measure.value,
                time_limit=SECONDS,
            )
            draws = figures.risk_curves, figures.targets
            for picture, draw in zip(self.pictures, draws, strict=True):
                picture.value = draw(result, self.unlimited).png()
        except Exception as error:  # A callback's error would otherwise go to a log nobody reads.
            self.message.value = f"<b>Error.</b> {html.escape(str(error))}"
            return
        self.message.value = f"<b>{result.status}.</b> {markup(result.message)}"
        self.keep.disabled = result.status != "optimal"

    def _keep(self, _: Any) -> None:
        result, currency = self.result, self.run.case.currency
        assert result.eta is not None and result.epsilon is not None
        name = f"η {span(result.eta, currency)}, ε {span(result.epsilon)}, {result.method}"
        name += ", CVaR" * (result.measure == "cvar")
        if result.request.reliability is not None:
            name += f", reliability {span(result.request.reliability)}"
        self.kept[name] = result
        rows = [
            (name, r.f_minus, r.f_plus, r.scenarios.benefit_pessimistic.min())
            for name, r in self.kept.items()
        ]
        kept = pd.DataFrame(rows, columns=["kept plan", "f⁻", "f⁺", "worst year"])
        table = table_forms(kept, len(kept), currency, ["f", "worst"])["text/html"]
        self.shelf.value = f'<div class="jp-RenderedHTMLCommon">{table}</div>'
