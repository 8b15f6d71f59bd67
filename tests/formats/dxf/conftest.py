import pytest

from tests.formats.dxf.sheets import GROUND, Sheet


@pytest.fixture
def blank(tmp_path):
    return Sheet(tmp_path / "drawing.dxf")


@pytest.fixture
def ground(blank):
    blank.outline("clay", GROUND)
    return blank
