"""First-order maps with random fields on 2,000 and 20,000 elements, for the whole process."""

import json
import sys
import tempfile
from pathlib import Path

from tests.benchmarks.measure import print_table, run_process
from tests.benchmarks.sampling import DIKE

CASES = {
    "one modulus": ["clay.young_modulus"],
    "three moduli, three strengths": [
        *(f"{name}.young_modulus" for name in ("fill", "clay", "sand")),
        *("fill.cohesion", "clay.cohesion", "sand.friction_angle"),
    ],
}


def main():
    rows = []
    for name, fields in CASES.items():
        for size in (1.28, 0.4):
            settings = [f"mesh.size={size}", 'maps.method="first_order"']
            settings += [f"materials.{field}.fluctuation_scale=[20, 1.5]" for field in fields]
            with tempfile.TemporaryDirectory() as folder:
                command = [sys.executable, "-m", "sfem", "run", DIKE, "--out", Path(folder) / "out", "--json"]
                measured = run_process(
                    [*command, "--no-figures", "--jobs=1", *(f"--set={setting}" for setting in settings)]
                )
            summary = json.loads(measured.stdout)
            variables = sum(field["variables"] for field in summary["random_fields"].values())
            seconds = measured.seconds, measured.cpu_seconds
            rows.append([name, summary["mesh"]["elements"], variables, *seconds, round(measured.peak_megabytes)])
    print_table(["fields", "elements", "variables", "whole run (s)", "CPU (s)", "peak (MB)"], rows)


if __name__ == "__main__":
    main()
