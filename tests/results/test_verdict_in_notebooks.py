from types import SimpleNamespace

import pytest

from sfem.results.findings import Verdict


@pytest.mark.parametrize(
    ("met", "local", "mark"),
    [(True, False, " (met)"), (False, False, " (NOT MET)"), (None, False, ""), (False, True, "")],
)
def test_a_notebook_shows_a_verdict_as_its_sentence(met, local, mark):
    shown = []
    Verdict("sliding", "β = 3.", met, local=local)._repr_pretty_(SimpleNamespace(text=shown.append), False)
    assert shown == [f"sliding{mark}: β = 3."]
