"""The examples in the manual work: Python blocks run, and whole studies are valid."""

import re
import runpy
import shutil
from pathlib import Path

import pytest

from sfem import limits
from sfem.api.studies import check
from sfem.runs.json_schema import study_schema

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
TUTORIALS = sorted(DOCS.glob("tutorials/*.md"))
_BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
_STUDY = re.compile(r"(\s*#.*\n)*\s*format = 1\b")


def _examples(page):
    """The language, first line and text of each block that can be tried."""
    text = page.read_text("utf-8")
    blocks = [(found[1], text.count("\n", 0, found.start(2)), found[2]) for found in _BLOCK.finditer(text)]
    return [block for block in blocks if block[0] == "python" or (block[0] == "toml" and _STUDY.match(block[2]))]


def _name(page):
    return page.relative_to(ROOT).as_posix()


@pytest.fixture
def clone(tmp_path, monkeypatch):
    for folder in ("studies", "meshes"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", [page for page in PAGES if _examples(page) and page not in TUTORIALS], ids=_name)
def test_examples(page, clone):
    namespace = {"__name__": "example"}
    for language, line, text in _examples(page):
        if language == "python":
            exec(compile("\n" * line + text, str(page), "exec"), namespace)
        else:
            Path(f"line_{line}.toml").write_text(text, "utf-8")
            assert check(f"line_{line}.toml").summary["format"] == 1


def _prose(page):
    return _BLOCK.sub("", page.read_text("utf-8"))


def _leads_somewhere(page, link):
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    if not anchor or not target.exists():
        return target.exists()
    headings = re.findall(r"^#+ (.*)", _prose(target), re.MULTILINE)
    return anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", PAGES, ids=_name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!\w+:)([^)\s]+)", re.sub(r"`[^`\n]*`", "", _prose(page)))
    assert [link for link in links if not _leads_somewhere(page, link)] == []


def test_the_tables_of_keys_are_current():
    for name, text in runpy.run_path(str(DOCS / "keys.py"))["pages"]().items():
        assert (DOCS / name).read_text("utf-8") == text, "python docs/keys.py"


def test_the_tables_name_every_key():
    tables = "".join(page.read_text("utf-8") for page in DOCS.glob("reference/keys-*.md"))
    written_by_sfem = ("ImportedTable", "CalculationTable", "SliceTable")
    definitions = [table for name, table in study_schema()["$defs"].items() if name not in written_by_sfem]
    keys = {key for table in definitions for key in table["properties"]}
    assert [key for key in keys if not re.search(rf"[`.\[]{key}[`.\]]", tables)] == []


@pytest.mark.parametrize("name", [name for name in vars(limits) if name.isupper()])
def test_every_limit_is_stated(name):
    value = getattr(limits, name)
    stated = f"{value / 1e6:g} MB" if name.endswith("_BYTES") else f"{value:,}"
    assert f"| {stated} |" in (DOCS / "reference" / "limits.md").read_text("utf-8")
