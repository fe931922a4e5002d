"""From the names in a case's tables to positions in arrays."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse


def keys(table: pd.DataFrame, columns: list[str]) -> list[Any]:
    """A tuple for each row. A column that the table lacks is blank."""
    cells = (table[name].tolist() if name in table else [""] * len(table) for name in columns)
    return list(zip(*cells, strict=True))


def positions(wanted: Sequence[Hashable], known: Sequence[Hashable]) -> np.ndarray:
    """Where each of `wanted` stands in `known`; −1 if nowhere."""
    place = {key: n for n, key in enumerate(known)}
    return np.array([place.get(key, -1) for key in wanted], dtype=int)


def matches(scopes: Sequence[tuple[str, ...]], members: Sequence[tuple[str, ...]]) -> np.ndarray:
    """Two rows: the position of each scope, beside that of each member that agrees with it.

    A blank in a scope matches all.
    """
    by_pattern: dict[tuple[bool, ...], dict[tuple[str, ...], list[int]]] = {}
    pairs = []
    for n, scope in enumerate(scopes):
        named = tuple(map(bool, scope))
        if named not in by_pattern:
            by_pattern[named] = {}
            for position, member in enumerate(members):
                seen = tuple(name if kept else "" for name, kept in zip(member, named, strict=True))
                by_pattern[named].setdefault(seen, []).append(position)
        pairs += [(n, position) for position in by_pattern[named].get(scope, [])]
    return np.array(pairs, dtype=int).reshape(-1, 2).T


class ByYear:
    """A table with a row for each scope and scenario, such as the allowances."""

    def __init__(self, table: pd.DataFrame, columns: list[str], scenarios: pd.DataFrame) -> None:
        self._table, self._years, self._scope = table, len(scenarios), np.zeros(len(table), int)
        for name in table.columns.intersection(columns):
            codes, names = pd.factorize(table[name])
            self._scope = pd.factorize(self._scope * len(names) + codes)[0]
        self.scopes = keys(table.iloc[np.unique(self._scope, return_index=True)[1]], columns)
        codes, names = pd.factorize(table.scenario)
        self._year = positions(names.tolist(), scenarios.scenario.tolist())[codes]

    def values(self, column: str, absent: float) -> np.ndarray:
        """A column, by scenario and scope."""
        values = np.full((self._years, len(self.scopes)), absent)
        values[self._year, self._scope] = self._table[column].to_numpy(float)
        return values


def incidence(group: np.ndarray, groups: int) -> sparse.csr_array:
    """By group and member: 1 where the member belongs to it."""
    count = len(group)
    return sparse.csr_array((np.ones(count), (group, np.arange(count))), (groups, count))
