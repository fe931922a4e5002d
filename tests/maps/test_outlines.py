"""Reading the zones' outlines. All of them are invented."""

import json
from types import SimpleNamespace

import pytest
from map_samples import ZONES, collection, feature, row_of_squares, square

from rsra_kernel.inputs import outlines as module
from rsra_kernel.inputs.outlines import read_outlines
from rsra_kernel.support.errors import CaseError

UTM = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32618"}}


def named(*rows):
    return collection(*(feature([square(n, 0)], **own) for n, own in enumerate(rows)))


def west_to_east(outlines):
    return sorted(outlines.shapes, key=lambda zone: outlines.shapes[zone][0][0][:, 0].min())


def test_the_property_is_found_and_codes_regain_their_zero():
    outlines = read_outlines(row_of_squares(), ZONES)
    assert (outlines.key, west_to_east(outlines), outlines.cautions) == ("HUC", ZONES, ())
    assert outlines.labels == {"01": "Upper", "02": "Lower", "03": "Île"}


@pytest.mark.parametrize(
    ("rows", "zones", "order"),
    [
        ([{"c": 2.0}, {"c": "001"}], ["01", "02"], ["02", "01"]),
        ([{"c": " UPPER vale"}, {"c": "b"}], ["B", "Upper Vale"], ["Upper Vale", "B"]),
        ([{"c": "1"}, {"c": "01"}], ["01", "1"], ["1", "01"]),
        ([{"to": "b", "c": "a"}, {"to": "sea", "c": "b"}], ["a", "b"], ["a", "b"]),
        ([{"FID": 1, "Zone": 2}, {"FID": 2, "Zone": 1}], ["1", "2"], ["2", "1"]),
    ],
    ids=["numbers", "letter case", "codes that differ by a zero", "a downstream code", "zone"],
)
def test_matching(rows, zones, order):
    assert west_to_east(read_outlines(named(*rows), zones)) == order


def test_an_outlet_does_not_make_the_downstream_code_a_rival():
    document = named({"to": "b", "c": "a"}, {"to": "sea", "c": "b"})
    assert read_outlines(document, ["a", "b"], ["sea"]).key == "c"


def test_a_features_id_is_the_last_resort():
    document = named({"c": 2}, {"c": 1})
    for n, each in enumerate(document["features"], start=1):
        each["id"] = n
    assert west_to_east(read_outlines(document, ["1", "2"])) == ["2", "1"]
    document["features"][0]["properties"] = document["features"][1]["properties"] = None
    assert west_to_east(read_outlines(document, ["1", "2"])) == ["1", "2"]


def test_zones_matched_to_row_numbers_alone_are_pointed_out():
    wrong = read_outlines(named({"OBJECTID": 1, "c": 2}, {"OBJECTID": 2, "c": 7}), ["1", "2"])
    assert "'OBJECTID', which may only number" in wrong.cautions[0].cause
    right = read_outlines(named({"OBJECTID": 1, "c": 1}, {"OBJECTID": 2, "c": 2}), ["1", "2"])
    assert (right.key, right.cautions) == ("c", ())


def test_labels_are_distinct_single_lines_and_never_the_key():
    rows = [{"c": "a", "NAME": "Mill"}, {"c": "b", "NAME": "Mill"}, {"c": "c", "NAME": "a"}]
    rows += [{"c": "d", "NAME": "Two\nlines\ud800"}, {"c": "e", "NAME": None}]
    labels = read_outlines(named(*rows), "abcde").labels
    assert labels == {"a": "Mill (a)", "b": "Mill (b)", "c": "a (c)", "d": "Two lines"}
    assert read_outlines(named({"name": "UPPER"}), ["upper"]).labels == {}


def test_what_does_not_match_is_named():
    document = named({"c": "a"}, {"c": "x"}, {"c": "lake"})
    document["features"] += [feature([5, 5], "Point", c="b"), {"properties": {"c": "d"}}]
    outlines = read_outlines(document, "abd", ["lake", "sea"])
    assert [caution.cause for caution in outlines.cautions] == [
        "has no polygon for 'b' and 'd', so no map shows it.",
        "the case has no zone for the outline of 'x'.",
    ]
    assert list(outlines.shapes) == ["a", "lake"]


def test_areas_with_holes_and_parts_whichever_way_the_rings_turn():
    """A degree square on the equator has 12,364 km² on the sphere, and half that near 60°."""
    outer, hole = square(0, -0.5, 1), square(0.25, -0.25, 0.5)
    document = collection(
        feature([outer[::-1], hole], c="holed"),
        feature([[outer], [square(5, -0.5, 1)]], "MultiPolygon", c="parts"),
        feature([[[x, y, 99] for x, y in outer[:-1]]], c="rows"),
        feature([square(7, -0.5, 1)], c="rows"),
        feature([square(0, 59.5, 1)], c="north"),
        feature([[[179.5, -0.5], [-179.5, -0.5], [-179.5, 0.5], [179.5, 0.5]]], c="date line"),
    )
    expected = {"holed": 0.75, "parts": 2, "rows": 2, "north": 0.5, "date line": 1}
    hectares = read_outlines(document, expected).hectares
    assert {z: ha / 1_236_400 for z, ha in hectares.items()} == pytest.approx(expected, rel=1e-3)


def test_projected_coordinates_keep_their_reference_system_or_are_pointed_out():
    metres = row_of_squares(5e5, 4e6, 1e3)
    assert "names no reference system" in read_outlines(metres, ZONES).cautions[0].cause
    frame = SimpleNamespace(__geo_interface__=metres, crs=SimpleNamespace(to_epsg=lambda: 32618))
    for source in (metres | {"crs": UTM}, frame):
        outlines = read_outlines(source, ZONES)
        assert (outlines.crs, outlines.cautions, outlines.hectares) == (UTM, (), {})
    frame.crs = SimpleNamespace(to_epsg=lambda: None, to_wkt=lambda: 'PROJCRS["local"]')
    assert read_outlines(frame, ZONES).crs["properties"] == {"name": 'PROJCRS["local"]'}
    assert "latitude first" in read_outlines(row_of_squares(30, 114), ZONES).cautions[0].cause


def test_written_outlines_read_back_the_same(tmp_path):
    first = read_outlines(row_of_squares(5e5, 4e6, 1e3, crs=UTM), ZONES[:2])
    (tmp_path / "zones.geojson").write_text(first.to_geojson(), encoding="utf-16")
    again = read_outlines(tmp_path / "zones.geojson", ZONES[:2])
    assert (again.labels, again.crs, list(again.others)) == (first.labels, UTM, ["3"])
    assert again.to_geojson() == first.to_geojson()
    assert read_outlines(first, ZONES).cautions == ()


@pytest.mark.parametrize(
    ("document", "words"),
    [
        ('{"type": "FeatureCollection",\n"features": [', "row 2: is not whole JSON"),
        ([1, 2], "not a GeoJSON FeatureCollection"),
        ({"type": "Topology", "objects": {}}, "not a GeoJSON FeatureCollection"),
        (collection(feature([1, 2], "Point", c="1")), "has no polygons"),
        (collection(feature([[[0, 0], [1, 1]]], c="1")), "feature 1 is not a polygon"),
        (collection(feature([[[0, 0], [1, None], [2, 0]]], c="1")), "feature 1 is not a polygon"),
        (collection(feature(square(0, 0), c="1")), "feature 1 is not a polygon"),
        (named({"code": "x"}), "such as '1' and '2'. The first polygon has code = 'x'"),
        (named({"FID": 1, "sub": 2}, {"FID": 2, "sub": 1}), "'FID' and 'sub' all match"),
    ],
)
def test_refusals(tmp_path, document, words):
    text = document if isinstance(document, str) else json.dumps(document)
    (tmp_path / "zones.geojson").write_text(text)
    with pytest.raises(CaseError, match=words):
        read_outlines(tmp_path / "zones.geojson", ["1", "2"])


def test_a_shapefile_and_too_many_points_are_refused(monkeypatch):
    with pytest.raises(CaseError, match=r"zones\.shp: is not GeoJSON"):
        read_outlines("zones.shp", ZONES)
    monkeypatch.setattr(module, "MAX_POINTS", 14)
    with pytest.raises(CaseError, match="limit of 14 points"):
        read_outlines(row_of_squares(), ZONES)
