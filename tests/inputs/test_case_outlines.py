"""A case's outlines: found, kept through changes and saving, and never part of the answer."""

import json

import pytest
from input_samples import TEXTS, workbook, write_folder

import rsra_kernel as rk
from rsra_kernel.inputs.overview import overview

pytestmark = pytest.mark.filterwarnings("error::rsra_kernel.support.errors.CaseWarning")
LABELS = {"north": "The hills", "south": "The plain"}


def squares(labels):
    features = [
        {
            "type": "Feature",
            "properties": {"code": zone, "name": label, "soil": "clay"},
            "geometry": {"type": "Polygon", "coordinates": [[[n, 0], [n + 1, 0], [n, 1], [n, 0]]]},
        }
        for n, (zone, label) in enumerate(labels.items())
    ]
    return {"type": "FeatureCollection", "features": features}


def folder(path, text=None):
    fixed = TEXTS["activities"].replace("10,20", "20,20").replace("5,15", "5,5")
    write_folder(path, activities=fixed.replace("100,200", "100,100"))
    (path / "zones.geojson").write_text(text or json.dumps(squares(LABELS)))
    return path


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    return rk.load_case(folder(tmp_path_factory.mktemp("case")))


def test_they_outlive_every_change_and_are_not_in_the_fingerprint(case):
    assert "Outlines for 2 zones, matched by the property 'code'." in overview(case)
    changed = (
        case.scaled("allowances", "limit", 0.9).with_cut(0.1).average_year().replace(title="T")
    )
    assert changed.zone_labels == LABELS
    bare = case.replace(outlines=None)
    assert (bare.outlines, bare.zone_labels, bare.format) == (None, {}, 1)
    assert bare.fingerprint == case.fingerprint
    assert rk.make_case(case.tables, outlines=squares(LABELS)).zone_labels == LABELS


def test_they_are_matched_again_when_the_zones_change(case):
    with pytest.warns(rk.CaseWarning, match="no polygon for 'east'|no zone for the outline"):
        renamed = case.replace(**{k: t.replace("south", "east") for k, t in case.tables.items()})
    assert renamed.zone_labels == {"north": "The hills"}


@pytest.mark.parametrize("name", ["folder", "book.xlsx"])
def test_round_trip(tmp_path, case, name):
    again = rk.load_case(rk.save_case(case, tmp_path / name))
    assert again.outlines.to_geojson() == case.outlines.to_geojson()


def test_a_workbook_names_its_file(tmp_path):
    workbook(case="setting,value\noutlines,my map.json\n").save(tmp_path / "b.xlsx")
    with pytest.warns(rk.CaseWarning, match="my map.json: there is no such file"):
        rk.load_case(tmp_path / "b.xlsx")
    (tmp_path / "my map.json").write_text(json.dumps(squares(LABELS)))
    assert rk.load_case(tmp_path / "b.xlsx").zone_labels == LABELS


def test_a_bad_file_costs_only_the_maps(tmp_path, case):
    with pytest.warns(rk.CaseWarning, match="zones.geojson.*No map"):
        damaged = rk.load_case(folder(tmp_path, '{"type": "Feat'))
    assert (damaged.outlines, damaged.fingerprint) == (None, case.fingerprint)
    assert any("zones.geojson" in text for text in damaged.warnings)
    assert damaged.replace(outlines=squares(LABELS)).warnings == case.warnings
    with pytest.raises(rk.CaseError, match="not whole JSON"):
        case.replace(outlines=tmp_path / "zones.geojson")


def test_saving_keeps_the_users_own_file(tmp_path):
    file = folder(tmp_path / "case") / "zones.geojson"
    before, case = file.read_bytes(), rk.load_case(tmp_path / "case")
    rk.save_case(case, tmp_path / "case", overwrite=True)
    assert file.read_bytes() == before
    for place, other in ((tmp_path, "zones.geojson"), (tmp_path / "b.xlsx", "b.zones.geojson")):
        (tmp_path / other).write_text("mine")
        with pytest.raises(FileExistsError, match=other):
            rk.save_case(case, place)
        assert (tmp_path / other).read_text() == "mine"


def test_checks_and_warnings_give_the_label_beside_the_code(case):
    with pytest.warns(rk.CaseWarning, match=r"herd in zone The plain \(south\) covers no source"):
        idle = case.replace(allowances=case.allowances[2:].assign(sector="herd", zone="south"))
    assert "in zone The plain (south)" in overview(idle)[-1]
    loose = case.scaled("allowances", "limit", 100, zone="north")
    assert any("in zone The hills (north) can never bind" in text for text in loose.warnings)
