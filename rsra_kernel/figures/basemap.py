"""The geometry of a map: the zones' shapes, a point inside each, and the river's links."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np
from matplotlib.path import Path

from rsra_kernel.inputs.outlines import Outlines, Polygon, signed_area

_RING_POINTS = 160
"""A ring is resampled to this many points before the search for a point inside it."""


class Basemap:
    """The outlines, ready to draw in their own coordinates.

    Attributes
    ----------
    aspect : float
        The length on the ground of a unit of y, over that of a unit of x.
    paths : dict
        Each zone's shape. `other_paths` has the outlines that belong to no zone.
    centres : dict
        A point well inside each zone's largest part.
    box : numpy.ndarray
        The zones' lower left and upper right corners.
    """

    def __init__(self, outlines: Outlines) -> None:
        rings = [polygon[0] for shape in outlines.shapes.values() for polygon in shape]
        x, y = np.concatenate(rings).T
        self._wraps = outlines.in_degrees and np.ptp(x % 360) < np.ptp(x) - 1
        latitude = np.radians((y.min() + y.max()) / 2) if outlines.in_degrees else 0
        self.aspect = 1 / max(float(np.cos(latitude)), 0.01)
        corners = self._unwrapped(np.column_stack([x, y]))
        self.box = np.array([corners.min(axis=0), corners.max(axis=0)])
        self.paths = {zone: self._path(shape) for zone, shape in outlines.shapes.items()}
        self.other_paths = [self._path(shape) for shape in outlines.others.values()]
        self._rings = {
            zone: [
                _resampled(self._unwrapped(r)) for r in max(shape, key=lambda p: signed_area(p[0]))
            ]
            for zone, shape in outlines.shapes.items()
        }
        self.centres = {zone: self._centre(zone) for zone in self.paths}

    def links(self, downstream: Mapping[str, str]) -> dict[str, np.ndarray]:
        """By zone: a straight link from it to the zone that it drains into, as two points.

        `downstream` runs from the headwaters down. A zone with no outline, such as the sea, is put
        between its neighbours on the river, or else just outside the basin.
        """
        places = dict(self.centres)
        for zone, below in downstream.items():
            if zone in places and below not in places:
                further = below
                while further in downstream and further not in places:
                    further = downstream[further]
                end = places.get(further)
                places[below] = (
                    self._beyond(places[zone]) if end is None else (places[zone] + end) / 2
                )
        return {z: np.array([places[z], places[to]]) for z, to in downstream.items() if z in places}

    def outlet(
        self, zone: str, downstream: Mapping[str, str], links: Mapping[str, np.ndarray]
    ) -> np.ndarray | None:
        """Where the river leaves a zone or ends in it. None if nothing places the zone."""
        if zone not in self.centres:
            return next((link[1] for z, link in links.items() if downstream[z] == zone), None)
        if zone not in links:
            return self.centres[zone]
        along = np.linspace(links[zone][0], links[zone][1], 60)
        outside = ~self._contains(zone, along)
        return along[outside.argmax() if outside.any() else len(along) // 2]

    def _unwrapped(self, ring: np.ndarray) -> np.ndarray:
        """A basin that straddles the 180th meridian is kept in one piece."""
        return np.column_stack([ring[:, 0] % 360, ring[:, 1]]) if self._wraps else ring

    def _path(self, shape: list[Polygon]) -> Path:
        rings = (Path(self._unwrapped(ring), closed=True) for polygon in shape for ring in polygon)
        return Path.make_compound_path(*rings)

    def _contains(self, zone: str, points: np.ndarray) -> np.ndarray:
        return np.logical_xor.reduce([Path(r).contains_points(points) for r in self._rings[zone]])

    def _centre(self, zone: str) -> np.ndarray:
        """The pole of inaccessibility: of a grid of points inside, the furthest from an edge."""
        boundary = self._rings[zone][0]
        axes = np.linspace(boundary.min(axis=0), boundary.max(axis=0), 21)[1:-1].T
        grid = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
        if not len(inside := grid[self._contains(zone, grid)]):
            return boundary[0]
        edge = np.concatenate(self._rings[zone][:20])
        clearance = self._distance(inside[:, None] - edge).min(axis=1)
        off_centre = self._distance(inside - boundary.mean(axis=0))  # It settles ties.
        return inside[(clearance - 0.05 * off_centre).argmax()]

    def _beyond(self, point: np.ndarray) -> np.ndarray:
        """The nearest place to `point` that is clear of the basin."""
        turns = np.linspace(0, 2 * np.pi, 24, endpoint=False)
        step = self._distance(np.ptp(self.box, axis=0)) / 40
        directions = np.column_stack([np.sin(turns), -np.cos(turns) / self.aspect]) * step
        rays = point + np.arange(1, 43)[:, None, None] * directions
        covered = np.any(
            [Path(rings[0]).contains_points(rays.reshape(-1, 2)) for rings in self._rings.values()],
            axis=0,
        ).reshape(rays.shape[:2])
        exits = (covered * np.arange(1, 43)[:, None]).max(axis=0)
        return point + (exits.min() + 2) * directions[exits.argmin()]

    def _distance(self, steps: np.ndarray) -> np.ndarray:
        return np.hypot(steps[..., 0], steps[..., 1] * self.aspect)


basemap = lru_cache(maxsize=2)(Basemap)
"""The basemap of some outlines, made once for all the maps of a result."""


def _resampled(ring: np.ndarray) -> np.ndarray:
    travelled = np.append(0, np.cumsum(np.hypot(*np.diff(ring, axis=0).T)))
    stops = np.linspace(0, travelled[-1], _RING_POINTS)
    return np.column_stack([np.interp(stops, travelled, axis) for axis in ring.T])
