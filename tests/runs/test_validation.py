import tomllib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sfem import limits
from sfem.api.studies import check, run
from sfem.errors import InputError
from sfem.probability.distributions import Normal, Uniform
from sfem.study.reading.settings import parse_setting, with_value
from tests.study.simple import COLUMN, MARGIN, SETTLEMENT, problems_of, saved


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_study_as_windows_saves_it(tmp_path, encoding):
    summary = run(saved(tmp_path, COLUMN.replace("\n", "\r\n").encode(encoding), "Säule 1.toml")).summary
    assert (summary["title"], summary["name"]) == ("Säule am Wehr, 25°", "Säule 1")
    assert summary["probes"]["top"]["uy_mean"] == pytest.approx(-SETTLEMENT)
    assert summary["probes"]["top"]["uy_std"] == pytest.approx(0.0153144, rel=1e-4)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (
            "friction_angle",
            "frictoin_angle",
            "materials.soil.frictoin_angle: this key is not known; did you mean friction_angle?",
        ),
        ("0.3", "0.6", "materials.soil.poisson_ratio: this is 0.6, but it must be"),
        ("0.3", "true", "poisson_ratio = true"),
        ("0.3", "nan", "poisson_ratio = nan: must be a finite number"),
        ("0.3", '"0,3"', "decimal comma"),
        ("size = 2", 'size = "1,5"', "decimal comma"),
        ("size = 2", "size = 2\nseed = 3", "top of the file"),
        ("[1, 10]", "[1,5,10]", "decimal comma"),
        ("[1, 10]", "[1]", "probes.top = [1]: a value is missing"),
        ("cov = 0.2", "cov = -0.2", "young_modulus.cov = -0.2"),
        ("cov = 0.2", "cov = 0.2, std = 1", "not both"),
        ('"normal"', '"normall"', 'did you mean "normal"?'),
        ('"MPa"', '"m"', "cannot be converted to kPa"),
        ("[[zones]]", "[zones]", "[[zones]]"),
        ("[probes]", "[probe]", "did you mean probes?"),
        (
            "friction_angle = 25",
            "friction_angle = 25\npermeability = [1, { mean = 1 }]",
            "permeability[1]: needs a distribution",
        ),
        ('"section"', '"sections"', "did you mean section?"),
        ("format = 1", "format = 2", "later release"),
        ("format = 1", "", "format: this key is missing"),
        ("format = 1", "format = 1\ntarget_beta = 3\ntarget_pf = 0.1", "not both"),
    ],
)
def test_one_mistake_gives_one_message_that_names_it(tmp_path, old, new, words):
    path = saved(tmp_path, COLUMN.replace(old, new))
    (problem,) = problems_of(check, path)
    assert problem.startswith(f"{path}: ") and words in problem


def test_mistakes_of_every_sort_come_at_once(tmp_path):
    text = COLUMN
    for old, new in [("size = 2", "size = 1,5"), ("cohesion", "cohesoin"), ("0.3", "0.6"), ("[1, 10]", '"crest"')]:
        text = text.replace(old, new)
    expected = ["decimal comma", "did you mean cohesion?", "probes.top", "poisson_ratio: this is 0.6"]
    for problem, words in zip(problems_of(check, saved(tmp_path, text)), expected, strict=True):
        assert words in problem


def test_a_dict_may_hold_distributions_and_numpy_values():
    variables = {"R": Normal(10, std=2, lower=9), "S": Uniform(1, 3), "k": np.int64(2)}
    described = check(tomllib.loads(MARGIN) | {"variables": variables, "title": None}).summary["variables"]
    assert (described["R"]["mean"], described["S"]["mean"]) == (variables["R"].mean, 2)


@pytest.mark.parametrize(
    ("setting", "place", "value"),
    [
        ("mesh.size=1e0", ("mesh", "size"), 1),
        ("mesh.order = 1", ("mesh", "order"), 1),
        ("title=Dike 3, km 1,5", ("title",), "Dike 3, km 1,5"),
        ("soil.friction_angle=50/2", ("materials", "soil", "friction_angle"), "50/2"),
        (
            "soil.cohesion.cov=.2",
            ("materials", "soil", "cohesion"),
            {"distribution": "lognormal", "mean": 10, "cov": 0.2},
        ),
        (
            'materials."soil".cohesion={value=1, unit="MPa"}',
            ("materials", "soil", "cohesion"),
            {"value": 1, "unit": "MPa"},
        ),
        ("zones[0].polygon[1][0]=3", ("zones", 0, "polygon", 1), [3, 0]),
        ("zones.0.polygon.-1=[0, 11]", ("zones", 0, "polygon", 3), [0, 11]),
        ("water.level=4", ("water", "level"), 4),
    ],
)
def test_settings(setting, place, value):
    found = check(tomllib.loads(COLUMN), settings=dict([parse_setting(setting)])).summary["input"]
    for part in place:
        found = found[part]
    assert found == value


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("mesh.sise=1", "did you mean size"),
        ("materials.sol.cohesion=1", "did you mean soil"),
        ("variables.new=1", "add it to the file"),
        ("zones[1].material=soil", "list of 1"),
        ("soil.poisson_ratio.mean=0.2", "single value"),
        ("mesh.size=1,5", "decimal comma"),
        ("probes.top=[1, 2", "closing ]"),
        ("mesh.size", "key=value"),
        ("mesh..size=1", "not a key"),
    ],
)
def test_a_wrong_setting_is_never_ignored(setting, words):
    with pytest.raises(InputError, match=words):
        check(tomllib.loads(COLUMN), settings=dict([parse_setting(setting)]))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"variables": {f"x{index}": 1 for index in range(limits.VARIABLES + 1)}}, "at most 2,000"),
        ({"sweep": {"input": "R", "between": [1, 2], "count": 10**9}}, "sweep.count"),
        ({"reliability": {"max_calls": 10**30}}, "max_calls"),
        ({"variables": {f"x{index}": f"x{index + 1} + 1" for index in range(1000)}}, "chain of over 100"),
        ({"seed": -1}, "seed"),
    ],
)
def test_input_past_a_limit_is_refused(change, words):
    assert words in problems_of(check, tomllib.loads(MARGIN) | change)[0]


def _places(value, place=()):
    children = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    return [place] * bool(place) + [each for key, child in children for each in _places(child, (*place, key))]


_ODD = st.sampled_from([0, -1, 1e300, 10**400, float("inf"), True, "", "x", "1,5", [], [[]], [1, "a"], {}, {"mean": 1}])


@settings(max_examples=200)
@given(st.sampled_from([tomllib.loads(COLUMN), tomllib.loads(MARGIN)]), st.data(), _ODD)
def test_any_value_at_any_place_is_accepted_or_clearly_refused(study, data, value):
    try:
        assert check(with_value(study, data.draw(st.sampled_from(_places(study))), value)).summary["format"] == 1
    except InputError as error:
        assert error.problems and not any("<" in problem or "Input should" in problem for problem in error.problems)


def test_a_setting_of_none_takes_its_key_out():
    study = tomllib.loads(COLUMN) | {"maps": {"method": "sampling"}}
    found = check(study, settings={"maps": None, "collapse.fragility": None}).summary["input"]
    assert found["maps"]["method"] == "first_order"
    assert not found.get("collapse")
