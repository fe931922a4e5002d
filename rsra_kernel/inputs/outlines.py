"""The outlines of a case's zones, read from GeoJSON. They serve maps, and change no answer."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from rsra_kernel.inputs.reading.grid import as_name, fold
from rsra_kernel.inputs.reading.text import read_text
from rsra_kernel.support.errors import CaseError, Problem
from rsra_kernel.support.words import listing

FILE = "zones.geojson"
MAX_POINTS = 1_000_000
"""The most vertices that all the outlines together may have."""
EARTH_RADIUS_KM = 6371.0072
"""The radius of the sphere with the Earth's area."""

Polygon = list[np.ndarray]
"""Closed rings of (x, y): the boundary, anticlockwise, and then each hole, clockwise."""
_ROW_NUMBERS = ("", "fid", "oid", "gid", "objectid")
"""The properties in which a GIS numbers its features. "" stands for a feature's own id."""
_EXPORT = "Export the zones from a GIS as GeoJSON polygons."


@dataclass(frozen=True, eq=False, repr=False)
class Outlines:
    """Polygons matched to a case's zones. `read_outlines` makes them.

    Attributes
    ----------
    shapes : dict
        The polygons of each zone that has any.
    others : dict
        The polygons that belong to no zone, by their name in the file.
    labels : dict
        The name for people of each zone that has one. No two are alike.
    crs : dict or None
        The file's coordinate reference system, if it names one.
    key : str
        The property in which the zones' names were found.
    cautions : tuple of Problem
        Zones with no outline, outlines with no zone, and doubts about the coordinates.
    """

    shapes: dict[str, list[Polygon]]
    others: dict[str, list[Polygon]]
    labels: dict[str, str]
    crs: dict[str, Any] | None
    key: str
    cautions: tuple[Problem, ...]

    @cached_property
    def in_degrees(self) -> bool:
        """Whether the coordinates are longitude and latitude, and not projected."""
        return bool((_largest_coordinates(self.shapes.values()) <= (360, 90)).all())

    @cached_property
    def hectares(self) -> dict[str, float]:
        """Each zone's area. Empty for projected coordinates, whose unit and scale are unknown."""
        if not self.in_degrees:
            return {}
        return {
            zone: 100 * sum(_area_on_earth(ring) for polygon in polygons for ring in polygon)
            for zone, polygons in self.shapes.items()
        }

    def label(self, zone: Any) -> str:
        """A zone's name for people."""
        return self.labels.get(zone, str(zone))

    def collection(self, properties: Iterable[Mapping[str, Any]]) -> dict[str, Any]:
        """A GeoJSON FeatureCollection: each of `properties`, with the outline of its ``zone``."""
        features, shapes = [], self.others | self.shapes
        for own in properties:
            parts = [[ring.tolist() for ring in polygon] for polygon in shapes.get(own["zone"], [])]
            geometry = {"type": "MultiPolygon", "coordinates": parts} if parts else None
            features.append({"type": "Feature", "properties": dict(own), "geometry": geometry})
        crs = {"crs": self.crs} if self.crs else {}
        return {"type": "FeatureCollection", **crs, "features": features}

    @property
    def __geo_interface__(self) -> dict[str, Any]:
        """Plain JSON data, from which `read_outlines` makes the same outlines again."""
        names = [*self.shapes, *self.others]
        return self.collection({"zone": name, "name": self.labels.get(name)} for name in names)

    def to_geojson(self) -> str:
        """The text of a ``zones.geojson`` that holds these outlines."""
        return json.dumps(self.__geo_interface__, ensure_ascii=False, separators=(",", ":")) + "\n"

    def __repr__(self) -> str:
        return f"<Outlines of {len(self.shapes)} zones, named by {self.key!r}>"


def read_outlines(source: Any, zones: Iterable[str], outlets: Iterable[str] = ()) -> Outlines:
    """Read GeoJSON, and match its features to zones.

    The property that holds the zones' names is the one called ``zone``, or else the one that
    matches most of them. Letter case and leading zeros need not agree. Features of one zone are
    joined. A property ``name`` labels the zone.

    Parameters
    ----------
    source : str, Path, dict or object with ``__geo_interface__``
        A GeoJSON file, its parsed contents, or such an object as a GeoDataFrame or `Outlines`.
    zones : iterable of str
        The zones that should have an outline.
    outlets : iterable of str, optional
        Further names that may have one, such as a lake at the end of the river.

    Returns
    -------
    Outlines
        No warning is raised: what is doubtful is in its ``cautions``.

    Raises
    ------
    CaseError
        If it is not GeoJSON, has over `MAX_POINTS` vertices, or names none of the zones.
    """
    file, document = _open(source)
    zones = list(dict.fromkeys(zones))
    features = _features(file, document)
    key, matched = _match(file, [own for own, _ in features], zones, outlets)
    shapes: dict[str, list[Polygon]] = {}
    others: dict[str, list[Polygon]] = {}
    labels: dict[str, str] = {}
    for n, ((own, polygons), zone) in enumerate(zip(features, matched, strict=True), start=1):
        name = zone or _text(own.get(key)) or f"feature {n}"
        (shapes if zone else others).setdefault(name, []).extend(polygons)
        label = next((_text(own[p]) for p in own if fold(p) == "name" and p != key), "")
        if zone and label and label != zone:
            labels.setdefault(zone, label)
    crs = _crs(source, document)
    cautions = list(_cautions(file, zones, shapes, others, crs))
    if fold(key) in _ROW_NUMBERS and "1" in map(_normalised, shapes):
        cause = f"the zones were matched to {key or 'id'!r}, which may only number the features."
        cautions.append(Problem(file, cause, hint="Put their names in a property 'zone'."))
    return Outlines(shapes, others, _distinct(labels, zones), crs, key, tuple(cautions))


def signed_area(ring: np.ndarray) -> float:
    """The area inside a closed ring, which is negative if it runs clockwise."""
    x, y = (ring - ring[0]).T
    return float(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2


def _area_on_earth(ring: np.ndarray) -> float:
    """In km², by the cylindrical equal-area projection."""
    longitude, latitude = np.radians(ring).T
    projected = np.column_stack([longitude, np.sin(latitude)])
    return EARTH_RADIUS_KM**2 * signed_area(projected)


def _largest_coordinates(shapes: Iterable[list[Polygon]]) -> np.ndarray:
    """The largest absolute x and y."""
    return np.max([abs(polygon[0]).max(axis=0) for shape in shapes for polygon in shape], axis=0)


def _open(source: Any) -> tuple[str, Any]:
    """What to call the source in a message, and its parsed contents."""
    if not isinstance(source, str | Path):
        return "outlines", getattr(source, "__geo_interface__", source)
    path = Path(source).expanduser()
    if path.suffix.lower() in (".shp", ".gpkg", ".kml", ".kmz", ".zip"):
        raise CaseError(Problem(path.name, "is not GeoJSON.", hint=_EXPORT))
    text = read_text(path)
    try:
        return path.name, json.loads(text)
    except (ValueError, RecursionError) as error:
        cause = f"is not whole JSON: {getattr(error, 'msg', 'it cannot be parsed')}."
        line = getattr(error, "lineno", None)
        raise CaseError(Problem(path.name, cause, line, hint=_EXPORT)) from None


def _features(file: str, document: Any) -> list[tuple[dict[str, Any], list[Polygon]]]:
    """The properties and polygons of each feature that has any. Points and lines are left out."""
    kind = document.get("type") if isinstance(document, Mapping) else None
    given = [document] if kind == "Feature" else kind and document.get("features")
    if not isinstance(given, list | tuple):
        raise CaseError(Problem(file, "is not a GeoJSON FeatureCollection.", hint=_EXPORT))
    features, points = [], 0
    for n, feature in enumerate(given, start=1):
        try:
            own = {str(name): value for name, value in (feature.get("properties") or {}).items()}
            polygons = list(_polygons(feature.get("geometry")))
        except (AttributeError, LookupError, TypeError, ValueError, ArithmeticError):
            cause = f"feature {n} is not a polygon whose rings have three or more pairs of numbers."
            raise CaseError(Problem(file, cause, hint=_EXPORT)) from None
        if (points := points + sum(len(r) for polygon in polygons for r in polygon)) > MAX_POINTS:
            cause = f"has more than the limit of {MAX_POINTS:,} points."
            raise CaseError(Problem(file, cause, hint="Simplify the outlines in a GIS."))
        if polygons:
            features.append((own | {"": feature.get("id")}, polygons))
    if not features:
        raise CaseError(Problem(file, "has no polygons.", hint=_EXPORT))
    return features


def _polygons(geometry: Any) -> Iterator[Polygon]:
    kind = geometry and geometry["type"]
    if kind == "GeometryCollection":
        for part in geometry["geometries"]:
            yield from _polygons(part)
    elif kind in ("Polygon", "MultiPolygon"):
        parts = geometry["coordinates"] if kind == "MultiPolygon" else [geometry["coordinates"]]
        for rings in filter(len, parts):
            yield [_ring(points, is_hole=n > 0) for n, points in enumerate(rings)]


def _ring(points: Any, is_hole: bool) -> np.ndarray:
    """The ring closed, without heights, and in the winding order of RFC 7946."""
    ring = np.array([(point[0], point[1]) for point in points], dtype=float)
    if len(ring) < 3 or ring.ndim != 2 or not (abs(ring) < 1e12).all():
        raise ValueError
    if (abs(ring) <= (180, 90)).all() and abs(np.diff(ring[:, 0])).max() > 300:
        ring[:, 0] %= 360  # It crosses the 180th meridian.
    if (ring[0] != ring[-1]).any():
        ring = np.vstack([ring, ring[0]])
    return ring[::-1] if (signed_area(ring) > 0) == is_hole else ring


def _text(value: Any) -> str:
    """A property's value as one line of text."""
    if value is None or value != value or isinstance(value, Mapping | list):
        return ""
    return " ".join(re.sub("[\x00-\x1f\ud800-\udfff\ufffe\uffff]", " ", as_name(value)).split())


def _quoted(names: Iterable[str]) -> str:
    return listing(map(repr, names))


def _normalised(name: str) -> str:
    """A name without what a GIS or a spreadsheet may change: case, spacing and leading zeros."""
    return re.sub(r"^0*(\d+)(\.0+)?$", r"\1", fold(name))


def _match(
    file: str, features: list[dict[str, Any]], zones: list[str], outlets: Iterable[str]
) -> tuple[str, list[str | None]]:
    """The property that names the zones ("" for the features' ids), and each feature's zone."""
    exact = {zone: zone for zone in [*zones, *outlets]}
    alike = Counter(map(_normalised, exact))
    loose = {_normalised(zone): zone for zone in exact if alike[_normalised(zone)] == 1}
    matches, scores = {}, {}
    for key in dict.fromkeys(key for own in features for key in own):
        names = (_text(own.get(key)) for own in features)
        matches[key] = [exact.get(name) or loose.get(_normalised(name)) for name in names]
        if found := set(matches[key]).intersection(zones):
            scores[key] = (fold(key) == "zone", key != "", len(found))
    if not scores:
        has = listing(f"{key} = {_text(value)!r}" for key, value in features[0].items() if key)
        cause = f"no property holds the case's zones, such as {_quoted(zones[:2])}."
        hint = f"The first polygon has {has or 'no properties'}."
        raise CaseError(Problem(file, cause, hint=hint))
    best = [key for key, score in scores.items() if score == max(scores.values())]
    if any(matches[key] != matches[best[0]] for key in best):
        cause = f"the properties {_quoted(best)} all match the zones, but differently."
        raise CaseError(Problem(file, cause, hint="Call the right one 'zone'."))
    return min(best, key=lambda key: fold(key) in _ROW_NUMBERS), matches[best[0]]


def _distinct(labels: dict[str, str], zones: list[str]) -> dict[str, str]:
    """The labels, with the zone's own name after any that could be taken for another zone."""
    uses = Counter([*labels.values(), *zones])
    return {zone: f"{text} ({zone})" if uses[text] > 1 else text for zone, text in labels.items()}


def _crs(source: Any, document: Mapping[str, Any]) -> dict[str, Any] | None:
    """The reference system that a file names, or that a GeoDataFrame holds."""
    stated = document.get("crs")
    about = stated.get("properties") if isinstance(stated, Mapping) else None
    name = _text(about.get("name")) if isinstance(about, Mapping) else ""
    held: Any = getattr(source, "crs", None)
    if hasattr(held, "to_epsg"):
        name = f"urn:ogc:def:crs:EPSG::{code}" if (code := held.to_epsg()) else held.to_wkt()
    return {"type": "name", "properties": {"name": name}} if name else None


def _cautions(
    file: str,
    zones: list[str],
    shapes: dict[str, list[Polygon]],
    others: dict[str, list[Polygon]],
    crs: dict[str, Any] | None,
) -> Iterator[Problem]:
    if missing := [zone for zone in zones if zone not in shapes]:
        yield Problem(file, f"has no polygon for {_quoted(missing)}, so no map shows it.")
    if others:
        yield Problem(file, f"the case has no zone for the outline of {_quoted(others)}.")
    x, y = _largest_coordinates(shapes.values())
    if x <= 90 < y <= 180:
        cause = "its points seem to give the latitude first, so maps will be mirrored."
        yield Problem(file, cause, hint="GeoJSON gives the longitude first.")
    elif (x > 360 or y > 90) and not crs:
        cause = "its coordinates are projected, but it names no reference system (crs)."
        yield Problem(file, cause, hint="Maps are drawn, but a GIS will not know where they lie.")
