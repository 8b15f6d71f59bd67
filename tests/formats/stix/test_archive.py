import copy
import zipfile
from contextlib import suppress

import numpy as np
import pytest

import sfem
from sfem import limits
from sfem.errors import InputError
from sfem.formats.stix.translation import read_stix
from tests.formats.stix import writer
from tests.formats.stix.writer import DAILY, FLOOD, calculation, documents, point, stix, zipped
from tests.study.simple import problems_of, saved


def test_scenarios_are_counted_by_the_numbers_in_their_names(tmp_path):
    path = stix(tmp_path, *[([FLOOD], [calculation("a"), calculation("b")])] * 11)
    chosen = [read_stix(path, *choice)["title"] for choice in [(), (3,), (10, 1), (None, 1)]]
    assert chosen == [f"dike, Case {each}" for each in ("11, b", "3, b", "10, a", "11, a")]
    assert 'scenario 2 has 2 calculations: 1 "a", 2 "b"' in problems_of(read_stix, path, 2, 3)[0]
    assert 'the file has 11 scenarios: 1 "Case 1", 2' in problems_of(read_stix, path, 12)[0]


def test_both_versions_give_the_same_study(tmp_path):
    new = read_stix(stix(tmp_path))
    old = read_stix(stix(tmp_path, ([DAILY, FLOOD, DAILY], [calculation()] * 3), version=1), 1, 2)
    assert old | {"imported": None, "title": None} == new | {"imported": None, "title": None}


def test_a_file_that_was_zipped_again_with_its_folder_is_read(tmp_path):
    whole = read_stix(stix(tmp_path))
    assert read_stix(zipped(tmp_path / "dike.stix", documents(), prefix="Dike/")) == whole


@pytest.mark.parametrize(
    ("content", "told"), [(b"", "not a zip"), (b"format = 1", "not a zip"), (b"PK\3\4", "cut short")]
)
def test_what_is_no_zip(tmp_path, content, told):
    assert told in problems_of(sfem.check, saved(tmp_path, content, "dike.STIX"))[0]


def test_a_lost_document_is_named(tmp_path):
    found = documents()
    assert "no soils.json" in problems_of(read_stix, zipped(tmp_path / "a.stix", {"word/a.json": {}}))[0]
    del found["waternets/water_1.json"]
    assert "its waternets lack" in problems_of(read_stix, zipped(tmp_path / "a.stix", found))[0]


@pytest.mark.parametrize(
    "limit", ["STIX_FILE_BYTES", "STIX_UNPACKED_BYTES", "STIX_DOCUMENTS", "STIX_VALUES", "STIX_STAGES"]
)
def test_sizes_are_refused_before_anything_is_worked_out(tmp_path, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 1)
    monkeypatch.delattr("sfem.formats.stix.layers.Layers.of")
    assert "limit" in problems_of(read_stix, stix(tmp_path))[0]


@pytest.mark.parametrize("method", [zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2])
def test_an_entry_is_not_unpacked_past_the_size_that_it_states(tmp_path, method):
    with zipfile.ZipFile(path := tmp_path / "dike.stix", "w", method) as archive:
        archive.writestr("soils.json", "{}")
        archive.writestr("stages/stage.json", "{}" + " " * 100_000)
        archive.getinfo("stages/stage.json").file_size = 2
    assert "is damaged" in problems_of(read_stix, path)[0]


def test_damaged_bytes_give_the_same_study_or_a_clear_error(tmp_path):
    path = stix(tmp_path, ([DAILY, FLOOD], [calculation(result={"FactorOfSafety": 1.2, "Circle": writer.CIRCLE})]))
    content, whole, random, refused = path.read_bytes(), read_stix(path), np.random.default_rng(0), 0
    for trial in range(300):
        damaged, at = bytearray(content), random.integers(len(content))
        damaged[at : at + (1, 1, 40, len(content))[trial % 4]] = random.bytes(trial % 4 < 2)
        path.write_bytes(damaged)
        try:
            assert read_stix(path) == whole
        except InputError as error:
            refused += 1
            assert len(str(error)) < 300
    assert 150 < refused < 300


def places(value, place=()):
    items = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    return [each for key, item in items for each in [(*place, key), *places(item, (*place, key))]]


def rich_documents():
    line_load = {"Location": point(1, 4), "Magnitude": 5, "Angle": 10, "Consolidations": writer.degrees()}
    loads = {
        "UniformLoads": [writer.uniform(-2, 2, 10, 20, cover=30)],
        "LineLoads": [line_load],
        "Trees": [{"Location": point(15, 5), "Force": 1, "RootZoneWidth": 3}],
        "LayerLoads": [{"LayerId": "dike", "Consolidations": writer.degrees(cover=50)}],
        "Earthquake": {"IsEnabled": True, "HorizontalFactor": 0.1},
    }
    states = DAILY["states"] | {"StateLines": [writer.state_line([(-20, -4), (30, -4)], (0, (5, 6, 1), 7))]}
    flood = FLOOD | {"loads": loads, "decorations": {"Excavations": [{"Points": writer.points([(20, -1), (22, -1)])}]}}
    piece = {"BottomLeft": point(0, -1), "BottomRight": point(1, -2), "Weight": 3, "EffectiveStress": 5}
    result = {"LeftCenter": point(5, 7), "RightCenter": point(9, 4), "TangentLine": -3, "ReliabilityIndex": 2}
    chosen = calculation("a", "Probabilistic", result, ModelFactorMean=1.05, ModelFactorStandardDeviation=0.03)
    sliced = calculation("b", result={"Circle": writer.CIRCLE, "Slices": [piece, piece], "FactorOfSafety": 1})
    return documents(([DAILY | {"states": states}, flood], [chosen, sliced]), soils=writer.SOILS[:3], version=2)


def test_any_wrong_value_is_read_or_refused_and_never_crashes(tmp_path):
    whole, random = rich_documents(), np.random.default_rng(1)
    everywhere = [place for place in places(whole) if "ShearStrengthModel" not in str(place[3:4]) or len(place) < 6]
    wrong = [None, "NaN", float("nan"), 0, -1, 1e-300, 1e9, 1e300, "", "\ud800<b>", [], {}, [None], True, "3"]
    read = 0
    for trial in range(120):
        found = copy.deepcopy(whole)
        *parents, key = everywhere[random.integers(len(everywhere))]
        parent = found
        for part in parents:
            parent = parent[part]
        parent[key] = wrong[random.integers(len(wrong))]
        path = zipped(tmp_path / "dike.stix", found)
        with suppress(InputError):
            study = read_stix(path, 1, 1 + trial % 2)
            read += 1
            if trial % 30 == 0:
                sfem.check(study)
    assert 50 < read < 120
