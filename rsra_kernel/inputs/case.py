"""A validated case: its contents, its warnings, and what-if changes."""

import dataclasses
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

import pandas as pd

from rsra_kernel.inputs import changes as what_if
from rsra_kernel.inputs.checking.plausibility import plausibility_warnings
from rsra_kernel.inputs.checking.validate import outlines_with_warnings, validate
from rsra_kernel.inputs.contents import Contents
from rsra_kernel.inputs.loads import today_loads
from rsra_kernel.inputs.overview import as_html
from rsra_kernel.inputs.reading.draft import Draft, frames_draft
from rsra_kernel.support.errors import Caution, Problem


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Case(Contents):
    """A watershed's tables and settings, which have passed every check.

    Make one with `load_case` or `make_case`. It never changes: each method returns a new case.

    Names are text, and each interval is two float columns, ``name_low`` and ``name_high``. A blank
    that meant "each of them" is written out row by row. One that is a scope of its own, such as an
    allowance for the whole basin, is ``""``. An optional table that was not given is empty.

    Parameters
    ----------
    scenarios, activities, discharge, penalties, allowances : pandas.DataFrame
        The years and their probabilities; the first-stage decisions; export coefficients; the
        price of excess load (empty in a cost study); and load limits.
    resources, demand, soil : pandas.DataFrame
        Supplies; bounds on the total of an activity; and erosion data that yield further rates.
    practices, loading, river : pandas.DataFrame
        Best management practices; load factors by scenario; and delivery factors.
    title, description, currency : str
        For figures and reports.
    units : dict
        The unit of each pollutant and resource. They are labels: nothing is converted.
    eta, epsilon, reliability : Interval or None
        The case's own risk limit and reliability, as (pessimistic, optimistic).
    method, measure : str or None
        The case's own method and risk measure.
    source : pathlib.Path or None
        The folder or workbook that was read.
    cautions : tuple of Problem
        The warnings that were given on loading.
    notes : tuple of str
        What was filled in, assumed or left unread on loading.
    outlines : Outlines or None
        The zones' polygons. They change no answer, and are no part of the fingerprint.

    Examples
    --------
    >>> import rsra_kernel as rk
    >>> case = rk.load_case("lake_basin")
    >>> case
    <Case 'Lake basin (invented)': 6 activities, 6 zones, 10 scenarios>
    >>> case.cost_study, case.format
    (True, 3)
    """

    @classmethod
    def from_draft(cls, draft: Draft) -> "Case":
        """Validate cells that have been read but not checked.

        Parameters
        ----------
        draft : Draft
            The grids and settings.

        Returns
        -------
        Case
            If there is a problem, one `CaseError` lists them all.
        """
        return cls(**validate(draft))

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Every warning about the input, as plain sentences."""
        return tuple(map(str, warnings_for(self)))

    @property
    def today_loads(self) -> pd.DataFrame:
        """Today's load under each allowance, in columns pollutant, sector, zone, at and load.

        It is the mean over the scenarios, with no practices, and with every rate, loading factor
        and delivery factor at the middle of its interval. NaN where an amount today is not known.
        """
        return today_loads(self)

    def replace(self, **changes: Any) -> "Case":
        """Replace whole tables or settings, and validate again.

        Parameters
        ----------
        **changes
            Tables, settings or ``outlines``, by name, as `make_case` takes them. ``None`` removes
            one.

        Returns
        -------
        Case

        Examples
        --------
        >>> import rsra_kernel as rk
        >>> rk.load_case("lake_basin").replace(practices=None, title="No options").title
        'No options'
        """
        if "outlines" not in changes:
            return self._changed(changes, outdated=changes)
        source = changes.pop("outlines")
        kept = tuple(c for c in self.cautions if getattr(c, "about", None) != ("outlines",))
        case = dataclasses.replace(self, outlines=None, cautions=kept)
        case = case.replace(**changes) if changes else case
        if source is None:
            return case
        return dataclasses.replace(case, outlines=outlines_with_warnings(source, case.places))

    def scaled(self, table: str, column: str, factor: float, /, **where: Any) -> "Case":
        """Multiply a column in the rows that match, and validate again.

        Parameters
        ----------
        table : str
            Such as ``"allowances"``.
        column : str
            A column of numbers, or an interval by its name, such as ``"limit"`` for both ends.
        factor : float
            Zero or more: 0.8 for 20% less.
        **where : str or list of str
            The names that a row must have, by column. ``zone=""`` picks the basin-wide rows.

        Returns
        -------
        Case

        Examples
        --------
        >>> import rsra_kernel as rk
        >>> stricter = rk.load_case("lake_basin").scaled("allowances", "limit", 0.8, pollutant="TP")
        >>> round(stricter.allowances.limit_low[0])
        6000
        """
        return self._changed({table: what_if.scaled(self, table, column, factor, where)})

    def with_cut(self, cut: float | str, pollutant: str | None = None) -> "Case":
        """Set each allowance to (1 − cut) × today's load under it, in every scenario.

        Parameters
        ----------
        cut : float or str
            The share of today's load to remove, as 0.25 or ``"25%"``. A negative one is a rise.
        pollutant : str, optional
            Change only the allowances of this pollutant.

        Returns
        -------
        Case

        Raises
        ------
        CaseError
            If today's load is not known, because a target is a range with no ``today``.

        Examples
        --------
        >>> import rsra_kernel as rk
        >>> case = rk.load_case("lake_basin")
        >>> round(case.today_loads.load[0]), round(case.with_cut("40%").allowances.limit_low[0])
        (10000, 6000)
        """
        allowances = what_if.allowances_with_cut(self, cut, pollutant)
        return dataclasses.replace(self, allowances=allowances, source=None, notes=())

    def average_year(self) -> "Case":
        """Reduce the scenarios to one, in which each loading factor and each limit is its mean.

        Returns
        -------
        Case
            The expected-value problem.

        Examples
        --------
        >>> import rsra_kernel as rk
        >>> rk.load_case("lake_basin").average_year().scenarios.scenario.tolist()
        ['average year']
        """
        return self._changed(what_if.average_year(self))

    def _changed(self, changes: Mapping[str, Any], outdated: Iterable[str] = ()) -> "Case":
        """The case with `changes`, and with the warnings about its files that are not outdated."""
        draft = frames_draft(*what_if.replaced(self, changes))
        draft.outlines, draft.outlined = self.outlines, self.places
        new = Case.from_draft(draft)
        kept = [c for c in self.cautions if isinstance(c, Caution) and c.outlasts(outdated)]
        return dataclasses.replace(new, cautions=tuple(dict.fromkeys([*kept, *new.cautions])))

    def __repr__(self) -> str:
        a = self.activities
        return (
            f"<Case {self.title!r}: {a.activity.nunique()} activities, "
            f"{a.zone.nunique()} zones, {len(self.scenarios)} scenarios>"
        )

    def _repr_html_(self) -> str:
        return as_html(self)


def warnings_for(case: Case) -> list[Problem]:
    """List what was doubtful in a case's files, and the figures that look like slips.

    Parameters
    ----------
    case : Case
        None of the warnings stops it being solved.

    Returns
    -------
    list of Problem
        Each with its place. ``case.warnings`` has the same as sentences.
    """
    of_outlines = case.outlines.cautions if case.outlines else ()
    return [*case.cautions, *of_outlines, *plausibility_warnings(case)]
