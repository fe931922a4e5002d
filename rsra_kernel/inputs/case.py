"""A validated case: its contents, its warnings, and what-if changes."""

import dataclasses
import warnings
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

import pandas as pd

from rsra_kernel.errors import CaseError, CaseWarning, Caution, Problem
from rsra_kernel.inputs import changes as what_if
from rsra_kernel.inputs.checking.plausibility import plausibility_warnings
from rsra_kernel.inputs.checking.validate import validate
from rsra_kernel.inputs.contents import Contents
from rsra_kernel.inputs.loads import today_loads
from rsra_kernel.inputs.outlines import read_outlines
from rsra_kernel.inputs.reading.draft import Draft, frames_draft


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Case(Contents):
    """A watershed's tables and settings, which have passed every check.

    A blank that means "each of them" is already written out, row by row. One that is a scope of
    its own, such as an allowance for the whole basin, is "".
    """

    @classmethod
    def from_draft(cls, draft: Draft) -> "Case":
        """The case in a draft, or one `CaseError` with every problem in it."""
        case = cls(**validate(draft))
        return case._with_outlines_if_sound(draft.outlines) if draft.outlines else case

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Every warning about the input, as plain sentences."""
        return tuple(map(str, warnings_for(self)))

    @property
    def today_loads(self) -> pd.DataFrame:
        """Today's load under each allowance."""
        return today_loads(self)

    def replace(self, **changes: Any) -> "Case":
        """A new, validated case with whole tables or settings replaced. `None` removes one.

        case.replace(demand=None, eta=5e6, epsilon=0.1)
        """
        if "outlines" not in changes:
            return self._changed(changes, outdated=changes)
        source = changes.pop("outlines")
        kept = tuple(c for c in self.cautions if getattr(c, "about", None) != ("outlines",))
        case = dataclasses.replace(self, outlines=None, cautions=kept)
        case = case.replace(**changes) if changes else case
        return case if source is None else case._with_outlines(source)

    def scaled(self, table: str, column: str, factor: float, /, **where: Any) -> "Case":
        """A new, validated case with `column` multiplied by `factor` in the matching rows.

        case.scaled("allowances", "limit", 0.8, pollutant="TP", zone=["upper", "lower"])
        """
        return self._changed({table: what_if.scaled(self, table, column, factor, where)})

    def with_cut(self, cut: float | str, pollutant: str | None = None) -> "Case":
        """A new case in which each allowance (of that pollutant) is (1 − cut) × today's load."""
        allowances = what_if.allowances_with_cut(self, cut, pollutant)
        return dataclasses.replace(self, allowances=allowances, source=None, notes=())

    def average_year(self) -> "Case":
        """A new case with one scenario, in which each loading factor and limit is its mean."""
        return self._changed(what_if.average_year(self))

    def _changed(self, changes: Mapping[str, Any], outdated: Iterable[str] = ()) -> "Case":
        """The case with `changes`. What was said of its files still holds, unless `outdated`."""
        new = Case.from_draft(frames_draft(*what_if.replaced(self, changes)))
        kept = [c for c in self.cautions if isinstance(c, Caution) and c.outlasts(outdated)]
        new = dataclasses.replace(new, cautions=tuple(dict.fromkeys([*kept, *new.cautions])))
        if self.outlines and new.places != self.places:
            return new._with_outlines_if_sound(self.outlines)
        return dataclasses.replace(new, outlines=self.outlines)

    def _with_outlines(self, source: Any) -> "Case":
        outlines = read_outlines(source, *self.places)
        for caution in outlines.cautions:
            warnings.warn(str(caution), CaseWarning, stacklevel=4)
        return dataclasses.replace(self, outlines=outlines)

    def _with_outlines_if_sound(self, source: Any) -> "Case":
        """Since outlines change no answer, a fault in them only costs the maps."""
        try:
            return self._with_outlines(source)
        except CaseError as error:
            fault = error.problems[0]
        hint = f"{fault.hint or ''} No map will be drawn.".strip()
        caution = Caution(fault.file, fault.cause, fault.row, None, hint, ("outlines",))
        warnings.warn(str(caution), CaseWarning, stacklevel=4)
        return dataclasses.replace(self, cautions=(*self.cautions, caution))

    def __repr__(self) -> str:
        a = self.activities
        return (
            f"<Case {self.title!r}: {a.activity.nunique()} activities, "
            f"{a.zone.nunique()} zones, {len(self.scenarios)} scenarios>"
        )


def warnings_for(case: Case) -> list[Problem]:
    """What was doubtful in a case's files, and likely slips. None stops it being solved."""
    return [
        *case.cautions,
        *(case.outlines.cautions if case.outlines else ()),
        *plausibility_warnings(case),
    ]
