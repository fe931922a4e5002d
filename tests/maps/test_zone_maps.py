"""The table by zone, its GeoJSON and the maps, on the basin that `map_samples` works by hand."""

import io
import struct

import numpy as np
import pytest
from map_samples import ZONES, basin, collection, feature, row_of_squares, square
from matplotlib.figure import Figure
from matplotlib.image import imread
from matplotlib.path import Path

import rsra_kernel as rk
from rsra_kernel.figures.maps import zone_map, zone_maps
from rsra_kernel.results.zones import zone_table, zones_geojson
from rsra_kernel.support.errors import CaseWarning

pytestmark = pytest.mark.filterwarnings("error")
UTM = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32618"}}
SQUARE_HA = 6173.0
"""A tenth of a degree each way at 60.05° N: 11.1195 km by 5.5514 km."""


@pytest.fixture(scope="module")
def result():
    return rk.solve(basin().replace(outlines=row_of_squares()))


def table_of(result):
    return zone_table(result.program, result.outcome.x)


def drawn(chart, gid):
    return [artist for artist in chart.axes[0].get_children() if artist.get_gid() == gid][-1]


def texts(chart):
    return [text.get_text() for text in chart.axes[0].texts]


def test_the_table_by_zone(result):
    assert table_of(result).to_dict("list") == {
        "zone": ZONES,
        "label": ["Upper", "Lower", "Île"],
        "area_ha": pytest.approx([SQUARE_HA] * 3, rel=1e-4),
        "TP_today": [200, 600, 100],
        "TP_planned": [150, 300, 100],
        "TP_cut": [0.25, 0.5, 0],
        "spending": [500, 3000, 0],
        "spending_pessimistic": [600, 3600, 0],
        "spending_optimistic": [400, 2400, 0],
    }
    empty = zone_table(result.program, None)
    assert empty.empty
    assert list(empty) == list(table_of(result))


def test_without_outlines_the_area_is_that_of_the_land():
    table = table_of(rk.solve(basin("km2")))
    assert (table.label.tolist(), table.area_ha.tolist()) == (ZONES, [10_000, 30_000, 5000])


@pytest.mark.slow
def test_a_gis_reads_the_geojson(tmp_path):
    raw = pytest.importorskip("pyogrio.raw")
    holed = feature([square(5e5, 4e6, 900), square(500_300, 4_000_300, 300)], HUC=1, name="Île")
    parts = [[square(6e5, 4e6, 900)], [square(7e5, 4e6, 900)]]
    document = collection(holed, feature(parts, "MultiPolygon", HUC=2), crs=UTM)
    with pytest.warns(CaseWarning, match="no polygon for '03'"):
        case = basin("head").replace(outlines=document)
    text = zones_geojson(table_of(rk.solve(case)), case.outlines)
    (tmp_path / "zones.geojson").write_text(text, encoding="utf-8")
    about, _, shapes, columns = raw.read(tmp_path / "zones.geojson")
    read = {name: column.tolist() for name, column in zip(about["fields"], columns, strict=True)}
    assert (about["crs"], about["geometry_type"]) == ("EPSG:32618", "MultiPolygon")
    assert (read["zone"], read["label"]) == (ZONES, ["Île", "02", "03"])
    assert (read["spending"], read["TP_cut"]) == ([500, 3000, 0], [0.25, 0.5, 0])
    assert "NaN" not in text
    # Well-known binary gives the number of parts, and then the first part's number of rings.
    assert [struct.unpack_from("<5xI5xI", wkb) for wkb in shapes[:2]] == [(1, 2), (2, 1)]
    assert shapes[2] is None


@pytest.mark.parametrize(
    ("show", "values", "title"),
    [
        ("load", np.divide([200, 600, 100], SQUARE_HA), "is highest in Lower: 0.0972 kg/ha"),
        ("cut", [0.25, 0.5, 0], "cuts TP most in Lower, by 50%"),
        ("spending", [500, 3000, 0], "85.7% of the spending on practices is in Lower"),
        ("practice", [0.5, 1], "“strip” in both zones that could take it"),
    ],
)
def test_each_map_shows_its_figures(result, show, values, title):
    chart = zone_map(result, show)
    assert drawn(chart, "zones").get_array().tolist() == pytest.approx(values, rel=1e-4)
    assert title in chart.alt
    assert "Outlets with a limit: Lower." in chart.alt


def test_proportions_the_scale_the_river_and_the_outlet(result):
    chart = zone_map(result)
    chart.png()
    panel = chart.axes[0]
    width, height = np.ptp(panel.transData.transform([(10, 60), (10.1, 60.1)]), axis=0)
    assert width / height == pytest.approx(5.5514 / 11.1195, rel=0.01)
    assert "2 km" in texts(chart)
    assert np.ptp(drawn(chart, "scale").get_xdata()) == pytest.approx(2 / 55.514, rel=1e-3)
    links = drawn(chart, "river").get_segments()
    assert links[0] == pytest.approx(np.array([[10.05, 60.05], [10.15, 60.05]]))
    assert not Path(square(10.2, 60)).contains_point(links[1][1])  # The sea has no outline.
    [outlet] = panel.lines[0].get_xydata()
    assert Path(square(10.095, 59.995, 0.11)).contains_point(outlet)
    assert not Path(square(10.105, 60.005, 0.09)).contains_point(outlet)


def test_a_hole_is_left_open_and_holds_no_label(result):
    ring = feature([square(0, 0, 1), square(0.2, 0.2, 0.6)], HUC=2, name="Ring")
    others = feature([square(0, 1, 0.1)], HUC=1), feature([square(0.1, 1, 0.1)], HUC=3)
    chart = zone_map(result, "spending", outlines=collection(ring, *others))
    pixels = imread(io.BytesIO(chart.png()))

    def colour(point):
        x, y = chart.axes[0].transData.transform(point).astype(int)
        return pixels[-y, x, :3].tolist()

    assert colour((0.7, 0.35)) == [1, 1, 1]
    assert sum(colour((0.9, 0.6))) < 1.5
    [label] = [text for text in chart.axes[0].texts if text.get_text() == "Ring\n$3,000"]
    assert not Path(square(0.2, 0.2, 0.6)).contains_point(label.xy)


def test_projected_outlines_use_the_land_or_else_relative_areas(result):
    metres = row_of_squares(5e5, 4e6, 1e3, crs=UTM)
    chart = zone_map(result, "load", outlines=metres)
    assert (drawn(chart, "zones").get_array().tolist(), chart.axes[0].get_aspect()) == ([2] * 3, 1)
    chart = zone_map(rk.solve(basin("head")), "load", outlines=metres)
    assert drawn(chart, "zones").get_array().tolist() == pytest.approx([2 / 3, 2, 1 / 3])


def test_a_basin_across_the_date_line_is_in_one_piece(result):
    squares = [feature([square(x, -17)], HUC=n) for n, x in enumerate((179.8, 179.9, -180), 1)]
    chart = zone_map(result, outlines=collection(*squares))
    assert np.ptp(chart.axes[0].get_xlim()) < 1


def test_a_zone_with_no_outline_is_named_on_the_map(result):
    document = row_of_squares()
    document["features"][1]["properties"]["HUC"] = 9
    with pytest.warns(CaseWarning, match="no polygon for '02'|outline of '9'"):
        chart = zone_map(result, "spending", outlines=document)
    assert chart.legends[0].get_title().get_text() == "No outline for 02."
    assert "not in the case" in [text.get_text() for text in chart.legends[0].get_texts()]


def test_of_many_zones_the_first_five_are_listed():
    zones = [f"z{n}" for n in range(1, 13)]
    activities = {"activity": "corn", "zone": zones, "unit": "ha", "target": range(1, 13)}
    case = basin(
        activities=activities,
        practices={"practice": ["strip"], "activity": "corn", "cost": 10, "TP_removal": 0.5},
        river={"zone": zones, "downstream": "sea", "passing": 1},
        allowances={"pollutant": ["TP"], "at": "sea", "cut": 0.5},
    )
    squares = (feature([square(n / 10, 0)], id=zone) for n, zone in enumerate(zones))
    *ranks, listed, _ = texts(zone_map(rk.solve(case), outlines=collection(*squares)))
    assert ranks == list("12345")
    assert " ".join(listed.split()) == "1 z12 $120 2 z11 $110 3 z10 $100 4 z9 $90 5 z8 $80"


def test_labels_stay_text_on_the_callers_axes(result):
    ax, _ = Figure().subplots(1, 2, sharex=True, sharey=True)
    names = ("$\\frac{$", "_<b>", "a $x^$ b")
    assert zone_map(result, outlines=row_of_squares(names=names), ax=ax) is ax.figure
    ax.figure.savefig(io.BytesIO(), format="png")
    assert [text.split("\n")[0] for text in texts(ax.figure)[:3]] == list(names)


def test_a_load_that_grows_has_colours_on_both_sides_of_zero():
    activities = {"activity": "corn", "zone": ZONES, "target": [100, 300, 50], "unit": "ha"}
    case = basin(activities=activities | {"today": [100, 300, 25]})
    zones = drawn(zone_map(rk.solve(case), "cut", outlines=row_of_squares()), "zones")
    assert (zones.get_array().tolist(), zones.norm(0)) == ([0.25, 0.5, -1], 0.5)


@pytest.mark.slow
def test_maps_that_would_say_nothing_are_left_out(result):
    assert list(zone_maps(result, skip=["map_cut"])) == ["map_load", "map_spending", "map_practice"]
    for limit in (700, 1):  # Nothing need be done; nothing can be.
        case = basin(allowances={"pollutant": ["TP"], "at": "02", "limit": limit})
        assert list(zone_maps(rk.solve(case.replace(outlines=row_of_squares())))) == ["map_load"]
    assert "has no outlines" in zone_map(rk.solve(basin())).alt


@pytest.mark.parametrize(
    "asked", [{"show": "cuts"}, {"pollutant": "tp"}, {"practice": "strips"}], ids=str
)
def test_a_slip_gets_a_suggestion(result, asked):
    with pytest.raises(ValueError, match="Did you mean"):
        zone_map(result, **asked)
