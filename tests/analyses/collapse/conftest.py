import pytest


@pytest.fixture
def few_triangles(monkeypatch):
    """For specimens, whose safety factor is exact on any mesh."""
    monkeypatch.setattr(
        "sfem.analyses.collapse.rivals.starting_mesh", lambda problem, _: problem.section.shape.remeshed(4)
    )
    monkeypatch.setattr("sfem.analyses.collapse.sampling.SAMPLING_TRIANGLES", 0)
