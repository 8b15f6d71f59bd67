import pytest

import sfem
from sfem.analyses.steel_joint.schema import CombinationsTable
from sfem.study.schema import ReliabilityTable
from tests.study.simple import MARGIN, saved


def test_choice_words_may_have_any_capitals(tmp_path):
    text = (
        MARGIN.replace('"form"', '"FORM"').replace('"normal"', '"Normal"').replace('"limit_states"', '"Limit States"')
    )
    summary = sfem.run(saved(tmp_path, text)).summary
    assert (summary["kind"], summary["limit_states"]["g"]["method"]) == ("limit_states", "form")
    assert summary["limit_states"]["g"]["beta"] == pytest.approx(4)


@pytest.mark.parametrize("word", ["Monte Carlo", "monte-carlo", " MONTE_CARLO "])
def test_a_space_or_a_hyphen_may_stand_for_an_underscore(word):
    assert ReliabilityTable(method=word).method == "monte_carlo"


def test_keys_from_a_list_are_respelt_but_the_users_own_words_are_not():
    table = CombinationsTable(file="FORM.csv", columns={"Sigma_X": "Normal"})
    assert (table.file, table.columns) == ("FORM.csv", {"sigma_x": "Normal"})


def test_a_sweep_moves_a_uniform_variable_in_any_capitals():
    study = {"format": 1, "kind": "limit_states", "limit_states": {"g": "a - 1"}, "reliability": {"method": "form"}}
    study["variables"] = {"a": {"distribution": "Uniform", "lower": 0, "upper": 4}}
    result = sfem.run(study | {"sweep": {"input": "a", "values": [1]}})
    assert result.findings.tables["sweep"]["pf_g"] == pytest.approx([0.5])
