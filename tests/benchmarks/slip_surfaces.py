"""Bishop's and Spencer's methods beside published values, and on one loaded, wet and shaken slope beside xslope."""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.analyses.collapse.slopes import soil
from tests.analyses.slip_surfaces.surfaces import ALL, PUBLISHED, factor, factors, layered
from tests.analyses.slip_surfaces.test_factors import LOWER, UPPER
from tests.benchmarks.measure import print_table

STUDY = layered(
    {"upper": (soil(8, 30, 18), UPPER), "lower": (soil(20, 18, 20), LOWER)},
    water={"phreatic_line": [[0, 17], [34, 13], [60, 13]]},
    seismic={"horizontal": 0.1},
    loads=[{"line": [[10, 20], [18, 20]], "pressure": 25}],
)
PEER = """
import json, sys, time
from xslope import solve
from xslope.fileio import default_template_path, load_slope_data, save_slope_data_to_xlsx
from xslope.search import circular_search
from xslope.slice import generate_slices

soils = [("upper", 18, 8, 30), ("lower", 20, 20, 18)]
slope = {
    "unit_system": "si", "gamma_water": 9.81, "max_depth": 0, "tcrack_depth": 0, "tcrack_water": 0, "k_seismic": 0.1,
    "materials": [{"name": n, "gamma": g, "option": "mc", "c": c, "phi": p, "u": "piezo"} for n, g, c, p in soils],
    "profile_lines": [
        {"mat_id": 0, "coords": [(0, 20), (20, 20), (36, 12)]},
        {"mat_id": 1, "coords": [(0, 12), (36, 12), (40, 10), (60, 10)]},
    ],
    "piezo_line": [(0, 17), (34, 13), (60, 13)], "water_loads": "auto",
    "dloads": [[{"X": 10, "Y": 20, "Normal": 25}, {"X": 18, "Y": 20, "Normal": 25}]],
    "circles": [{"Xo": 33, "Yo": 28, "Depth": 7, "R": 21}],
}
save_slope_data_to_xlsx(slope, sys.argv[1], template=default_template_path())
slope = load_slope_data(sys.argv[1])
line = [{"X": x, "Y": y, "Movement": "Free"} for x, y in [(12, 20), (22, 9), (36, 7), (48, 10)]]

def factor(method, **surface):
    return method(generate_slices(slope, num_slices=150, **surface)[1][0])[1]["FS"]

circle = {"circle": slope["circles"][0]}
found = [factor(solve.bishop, **circle), factor(solve.spencer, **circle), factor(solve.spencer, non_circ=line)]
start = time.process_time()
found += [circular_search(slope, "bishop")[0][0]["FS"], time.process_time() - start]
print()
print(json.dumps(found))
"""


def timed(study, **surface):
    start = time.process_time()
    return factor(study, **surface), time.process_time() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer-python", default=sys.executable, help="a Python that has xslope")
    peer_python, rows = parser.parse_args().peer_python, []
    ours = list(factors(STUDY, **ALL).values())
    for name, (study, surface, published) in PUBLISHED.items():
        for method, value in published.items():
            found, seconds = timed(study, **surface, method=method)
            rows.append((name, method, f"{value:.3f}", f"{found:.3f}", f"{seconds:.2f}"))
    print_table(("problem", "method", "published", "sfem", "CPU s"), rows)
    with tempfile.TemporaryDirectory() as folder:
        command = [peer_python, "-c", PEER, Path(folder) / "slope.xlsx"]
        theirs = json.loads(
            subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout.splitlines()[-1]
        )
    names = ("Bishop, circle", "Spencer, circle", "Spencer, polyline", "Bishop, search", "CPU s of the search")
    columns = zip(names, [*ours, *timed(STUDY, search=True)], theirs, strict=True)
    print_table(("", "sfem", "xslope"), [(name, f"{own:.4f}", f"{other:.4f}") for name, own, other in columns])


if __name__ == "__main__":
    main()
