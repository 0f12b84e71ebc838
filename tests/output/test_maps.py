"""Reading GeoJSON, finding each place's shapes, and where they go on the page."""

import json
from pathlib import Path

import numpy as np
import pytest
from matplotlib.path import Path as Outline

from fluwatch.errors import InputError
from fluwatch.maps import geojson
from fluwatch.maps.base_map import base_map_of_shapes, border
from fluwatch.maps.gazetteer import known_places
from fluwatch.maps.geojson import read_shapes
from tests.output.made_up import bulletin, feature, place, row_of_squares, square, write_map
from tests.support import ILI, ROOT, shared_file

POSITIVITY = ROOT / "sample_data/positivity.csv"


def matched(path, *names):
    """The positions of each place's shapes, and the warnings."""
    found = bulletin(
        *(place(each) if isinstance(each, str) else each for each in names), map=path
    ).presentation
    return {"/".join(key): list(own) for key, own in found.atlases[-1].places.items()}, " ".join(
        n.text for n in found.notes
    )


def drawn(*features, wanted=None):
    shapes = read_shapes(write_map(*features))
    return base_map_of_shapes(shapes, set(wanted or range(len(shapes))))


def extent(footprint):
    return np.ptp(np.concatenate(footprint.rings), axis=0)


def collection(geometry):
    return json.dumps({"features": [feature(square(0, 0)), {"geometry": geometry}]})


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("region,x\nNorth,1", "is not GeoJSON"),
        ("[1, 2]", "is JSON, but not GeoJSON"),
        ('{"type": "Topology", "objects": {}}', "is TopoJSON"),
        ('{"features": [{"type": "Feat', "is cut off"),
        ('{"features": [\n{"id": NaN}]}', "line 2, column 8: this is not valid JSON"),
        ('{"features": []}', "has no polygons or points"),
        ('{"features": [' + "[" * 100_000, "not GeoJSON|cut off"),
        ("\0\0'\n\0\0\0\0\0\0\0\0\0", "is not text"),
        (collection({"rings": []}), "feature 2: its geometry has no type"),
        (
            collection({"type": "Polygon", "coordinates": [[0, 0], [1, 1]]}),
            "feature 2: its geometry is not as",
        ),
        (collection({"type": "Polygon", "coordinates": [[[0, None], [1, 1]]]}), "feature 2"),
        (collection({"type": "Polygon", "coordinates": [[[0, 1e300], [1, 1]]]}), "feature 2"),
        (collection({"type": "Point", "coordinates": "here"}), "feature 2"),
        (collection({"type": ["Polygon"]}), "feature 2"),
    ],
    ids=lambda each: each[:30],
)
def test_a_broken_map_is_refused_with_its_cause(content, message):
    Path("m.geojson").write_text(content)
    with pytest.raises(InputError, match=message):
        read_shapes("m.geojson")


@pytest.mark.parametrize(
    ("limit", "message"), [("MAX_BYTES", "larger than"), ("MAX_FEATURES", "more than 1 f")]
)
def test_a_huge_map_is_refused(monkeypatch, limit, message):
    monkeypatch.setattr(geojson, limit, 1)
    with pytest.raises(InputError, match=message):
        read_shapes(row_of_squares({}, {}))


def test_a_useless_map_stops_the_run_before_anything_is_written(fluwatch):
    options = ("--html", "p.html", "--map")
    assert "cannot be read" in fluwatch("monitor", POSITIVITY, *options, "none.json", code=2).err
    path = row_of_squares({"name": "Nord"})
    assert 'first feature has "name: Nord"' in fluwatch("monitor", POSITIVITY, *options, path, code=2).err
    assert "--map needs places" in fluwatch("monitor", ILI, *options, path, code=2).err
    assert "the map" in fluwatch("monitor", POSITIVITY, "--html", path, "--map", path, code=2).err
    assert not Path("p.html").exists() and read_shapes(path)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_map_is_read_as_it_was_saved(encoding):
    Path("m.geojson").write_text(
        json.dumps(feature(square(0, 0), name="Thüringen"), ensure_ascii=False), encoding
    )
    assert read_shapes("m.geojson")[0].properties == {"name": "Thüringen"}


def test_any_property_may_hold_the_names_however_they_are_spelt():
    path = row_of_squares({"a": "x", "b": "DOÑA ANA"}, {"a": "y", "b": "St. Mary's County"}, {"a": "z"})
    places, warning = matched(path, "Dona Ana", "St Marys", "Atlantis")
    assert places == {"Dona Ana": [0], "St Marys": [1]}
    assert warning == 'The map has no shape for 1 place: "Atlantis".'


def test_codes_match_without_their_zeros_and_not_by_the_features_numbers():
    path = row_of_squares(*({"OBJECTID": at + 1, "key": key} for at, key in enumerate(["03", "01", "02"])))
    assert matched(path, "01", "02", "03")[0] == matched_by_key(["01", "02", "03"])
    assert matched(path, "1", "2", "3")[0] == matched_by_key(["1", "2", "3"])


def matched_by_key(names):
    return dict(zip(names, ([1], [2], [0]), strict=True))


@pytest.mark.parametrize("states", [("Ohio", "Iowa"), ("OH", "IA"), (39, "19")])
def test_a_name_that_states_share_is_matched_by_its_state(states):
    counties = [("Adams", 1), ("Adams", 0), ("Polk", 1), ("Iowa", 1)]
    path = row_of_squares(*({"name": name, "in": states[at]} for name, at in counties))
    places, warning = matched(path, "Ohio/Adams", "Iowa/Adams", "Ohio/Polk", "Ohio/All", "Iowa/All")
    assert places == {"Ohio/Adams": [1], "Iowa/Adams": [0]}
    assert '"Polk, Ohio"' in warning


def test_a_name_that_could_be_either_shape_is_left_off_unless_a_code_or_its_neighbours_tell():
    rows = [("Adams", "A", 1), ("Adams", "B", 2), ("Polk", "B", 3), ("Lee", "B", 4), ("Clay", "A", 5)]
    path = row_of_squares(*({"name": name, "in": state, "code": code} for name, state, code in rows))
    places, warning = matched(path, "Adams", "Polk", "Clay")
    assert "Adams" not in places and 'which shape is meant: "Adams"' in warning
    assert matched(path, "Adams", "Polk", "Lee")[0]["Adams"] == [1]
    assert matched(path, place("Adams", code="01"), place("Polk", code="03"))[0]["Adams"] == [0]


def test_two_places_never_share_a_shape():
    places, _ = matched(
        row_of_squares({"name": "Adams"}, {"name": "Polk"}), "Ohio/Adams", "Iowa/Adams", "Iowa/Polk"
    )
    assert places == {"Iowa/Polk": [1]}


def test_states_take_all_their_counties_and_not_a_county_of_their_name():
    rows = [("Ohio", "Iowa"), ("Polk", "Iowa"), ("Adams", "Ohio"), ("Delaware", "Ohio")]
    path = row_of_squares(*({"name": name, "state": state} for name, state in rows))
    places, warning = matched(path, "Ohio", "Iowa", "Delaware")
    assert (places, '"Delaware"' in warning) == ({"Ohio": [2, 3], "Iowa": [0, 1]}, True)


def test_odd_geometries_are_drawn_with_their_marks_inside():
    horseshoe = [[[0, 0], [3, 0], [3, 3], [2.5, 3], [2.5, 0.5], [0.5, 0.5], [0.5, 3], [0, 3]]]
    ring = [*square(3, 0, 3), *square(3.5, 0.5, 2)]
    gathered = {
        "type": "GeometryCollection",
        "geometries": [{"type": "Polygon", "coordinates": square(1, 1)}],
    }
    base = drawn(
        feature(horseshoe),
        feature(ring),
        {"geometry": gathered, "properties": None},
        feature([4.5, 1.5, 300], "Point"),
        feature([square(1, 2.5, 1e-6), []], "MultiPolygon"),
        feature([[0, 0], [1, 1]], "LineString"),
        {"geometry": None},
    )
    assert len(base.footprints) == 5
    for each in base.footprints.values():
        assert sum(Outline(ring).contains_point(each.spot) for ring in each.rings) == 1
        assert extent(each).min() > 40


def test_north_is_up_and_areas_are_true_in_degrees_and_in_metres():
    column = drawn(*(feature(square(10, north, 5)) for north in (50, 55, 60))).footprints
    assert column[2].spot[1] < column[0].spot[1]
    areas = [extent(column[at]).prod() for at in (0, 2)]
    assert areas[1] / areas[0] == pytest.approx(np.cos(np.radians(62.5)) / np.cos(np.radians(52.5)), rel=0.05)
    metres = drawn(*(feature(square(4e5 + step, 5e6 + step, 1e5)) for step in (0, 1e5))).footprints
    assert np.subtract(metres[1].spot, metres[0].spot) == pytest.approx(extent(metres[0]) * (1, -1), abs=3)


def test_the_date_line_parts_no_country():
    across = [[[179, -17], [-179, -17], [-179, -15], [179, -15], [179, -17]]]
    base = drawn(feature(square(177, -17, 2)), feature(across), feature(square(-179, -17, 2)))
    lefts = [base.footprints[at].rings[0][:, 0].min() for at in range(3)]
    assert np.diff(lefts) == pytest.approx([base.width / 3] * 2, rel=0.06)


def test_neither_a_vast_neighbour_without_data_nor_land_overseas_shrinks_the_map():
    france = feature([square(0, 43, 7), square(-54, 2, 2)], "MultiPolygon")
    russia = feature([[[14, 43], [170, 43], [170, 75], [14, 75]]])
    base = drawn(france, feature(square(7, 43, 7)), russia, wanted=[0, 1])
    assert base.footprints.keys() == {0, 1} and extent(base.footprints[0])[0] > 0.45 * base.width


def test_alaska_does_not_shrink_the_rest_and_one_state_fills_the_map():
    shapes = read_shapes(shared_file("data/us_counties.geojson"))
    where = {}
    for at, shape in enumerate(shapes):
        where.setdefault(shape.properties["state"], []).append(at)
    base = base_map_of_shapes(shapes, range(len(shapes)))

    def across(base, *states):
        return np.ptp([base.footprints[at].spot[0] for state in states for at in where[state]]) / base.width

    assert across(base, "California", "Maine") > 0.9
    assert 0.08 < across(base, "Alaska") < 0.25
    assert set(where["Alaska"]) == base.insets[0].shapes
    assert across(base_map_of_shapes(shapes, where["Ohio"]), "Ohio") > 0.7


def test_a_detailed_map_is_thinned_and_neighbours_keep_their_border(monkeypatch):
    monkeypatch.setattr("fluwatch.maps.base_map._MOST_CORNERS", 2000)
    river = np.column_stack(
        [1 + 0.1 * np.sin(np.linspace(0, 40, 20_000)), np.linspace(0, 1, 20_000)]
    ).tolist()
    base = drawn(feature([[[0, 0], *river, [0, 1]]]), feature([[[2, 0], *river, [2, 1]]]))
    assert 200 < sum(len(ring) for each in base.footprints.values() for ring in each.rings) <= 2000
    assert sum(map(len, border(base.footprints.values()))) < 20


def test_each_state_has_a_tile_of_its_own_and_they_lie_as_on_the_globe():
    tiles = {each.name: each.tile for each in known_places() if each.tile}
    assert len(set(tiles.values())) == len(tiles)
    numbers, middles = {each.name: each.number for each in known_places() if each.kind == "state"}, {}
    for shape in read_shapes(shared_file("data/us_counties.geojson")):
        if (state := shape.properties["state"]) in numbers.keys() - {"Alaska", "Hawaii"}:
            assert shape.properties["fips"][:2] == numbers[state]
            middles.setdefault(state, []).append(shape.polygons[0][0][0])
    east, north = np.transpose([np.mean(each, axis=0) for each in middles.values()])
    columns, rows = np.transpose([tiles[state] for state in middles])
    assert (
        len(middles) == 48
        and np.corrcoef(east, columns)[0, 1] > 0.95
        and np.corrcoef(north, rows)[0, 1] < -0.9
    )
