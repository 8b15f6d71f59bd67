"""The map in report.html, in a real browser."""

import shutil
import subprocess

import numpy as np
import pytest

from sfem.report.page import write_report
from sfem.report.scales import beta_scale, rgb
from sfem.report.section.interactive import map_markup
from tests.report.made_up import made_up_findings

QUIET = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
QUIET += ["--disable-component-update", "--disable-sync"]
NAMES = ("</script><b>sand", "<i>clay</i> & 粘土")
READINGS = [
    (-0.123456, "−0.123"),
    (3.799, "3.80"),
    (999.6, "1000"),
    (123456.0, "123000"),
    (7.234e-5, "7.23×10⁻⁵"),
    (0.001, "0.00100"),
    (0.0, "0"),
    (1e-40, "≈ 0"),
    (-1e15, "< −10¹⁰"),
    (np.inf, "∞"),
    (-np.inf, "−∞"),
    (np.nan, "undefined"),
]


@pytest.fixture(scope="module")
def findings():
    findings = made_up_findings(columns=12, rows=2, quads=True, origin=(155_000, 463_000), names=NAMES)
    findings.section.elements["beta_shear"][: len(READINGS)] = [value for value, _ in READINGS]
    findings.section.elements["sigma_xx_mean"] = findings.section.elements["beta_shear"].copy()
    findings.section.elements["pf_shear"][:3] = 1e-200, 0.99999, 0.0123
    return findings


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    program = shutil.which("chromium") or shutil.which("chromium-browser") or pytest.skip("chromium is not on PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture
def page(browser, findings, tmp_path):
    write_report(findings, tmp_path, figures=False)
    page, troubles = browser.new_page(offline=True), []
    page.on("pageerror", lambda error: troubles.append(error))
    page.on("console", lambda message: troubles.append(message.text))
    page.goto((tmp_path / "report.html").as_uri())
    page.wait_for_selector("#map[data-ready]")
    yield page
    page.close()
    assert troubles == []


def place_of(page, findings, cell):
    """Where the middle of a cell is on the canvas, which shows the 60 m of the section with 10 pixels to spare."""
    width, height = page.locator("#map canvas").evaluate("canvas => [canvas.clientWidth, canvas.clientHeight]")
    x, y = (findings.section.elements[axis][cell] for axis in "xy")
    return {"x": width / 2 + (x - 155_030) * (width - 20) / 60, "y": height / 2 - (y - 463_006) * (width - 20) / 60}


def reading(page, place):
    page.hover("#map canvas", position=place, force=True)
    return dict(
        page.locator("#map .tip").evaluate("tip => [...tip.rows].map(row => [...row.cells].map(c => c.textContent))")
    )


def colour(page, place):
    script = """(canvas, {x, y}) => {
        const density = canvas.width / canvas.clientWidth, copy = new OffscreenCanvas(1, 1).getContext("2d");
        copy.drawImage(canvas, -Math.round(x * density), -Math.round(y * density));
        return [...copy.getImageData(0, 0, 1, 1).data].slice(0, 3);
    }"""
    return page.locator("#map canvas").evaluate(script, place)


def test_pointing_gives_each_elements_numbers_and_colour(page, findings):
    scale = beta_scale(3.8)
    colours = rgb(scale.palette)[scale.classify(findings.section.elements["beta_shear"])]
    for cell, (value, text) in enumerate(READINGS):
        place = place_of(page, findings, cell)
        assert colour(page, place) == list(colours[cell])
        numbers = reading(page, place)
        assert (numbers[f"Element {cell + 1}"], numbers["Horizontal stress σxx, mean (kPa)"]) == (NAMES[0], text)
        assert numbers["β in shear"] == (("> 7" if value > 0 else "< −7") if 7 < abs(value) < np.inf else text)
        assert cell > 2 or numbers["pf in shear"] == ("< 10⁻¹⁵", "> 0.999", "0.0123")[cell]
    x, y = map(float, numbers["Pointer at x, y (m)"].split(", "))
    assert (x, y) == pytest.approx([findings.section.elements[axis][cell] for axis in "xy"], abs=0.15)
    assert all(name in page.inner_text("#map .key") for name in ("3.8", "−∞", "+∞", "undefined"))


def test_choosing_a_field_repaints_and_names_stay_text(page, findings):
    place = place_of(page, findings, 30)
    before = colour(page, place)
    page.select_option("#map select", label="Leading variable")
    assert colour(page, place) != before
    assert f"{NAMES[1]}.cohesion" in page.inner_text("#map .key")
    assert reading(page, place)["Leading variable"] == f"{NAMES[1]}.cohesion"


def test_zooming_keeps_the_point_under_the_pointer(page, findings):
    place = place_of(page, findings, 9)
    beside = place | {"x": place["x"] + 100}
    far = reading(page, beside)["Pointer at x, y (m)"]
    page.dblclick("#map canvas", position=place)
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    assert "Element 10" in reading(page, place)
    near, centre = reading(page, beside)["Pointer at x, y (m)"], findings.section.elements["x"][9]
    assert float(near.split(",")[0]) - centre == pytest.approx((float(far.split(",")[0]) - centre) / 2, abs=0.15)


def test_the_page_prints_with_the_verdict_first_and_no_buttons(page, tmp_path):
    program = shutil.which("pdftotext") or pytest.skip("pdftotext is not on PATH")
    page.pdf(path=tmp_path / "report.pdf", prefer_css_page_size=True)
    text = subprocess.run([program, "-layout", tmp_path / "report.pdf", "-"], capture_output=True, check=True).stdout
    pages = text.decode().split("\f")
    assert "misses the target" in pages[0] and "".join(pages[0].split()).endswith(f"1/{len(pages) - 1}")
    assert "2722 ± 150" in text.decode() and "Whole section" not in text.decode()


def test_a_large_map_stays_small():
    findings = made_up_findings(columns=500, rows=100)
    noise = np.random.default_rng(3)
    for values in findings.section.elements.values():
        if values.dtype == float:
            values *= noise.lognormal(0, 0.1, len(values))
    assert len(map_markup(findings)) < 30 * 100_000
