"""Seepage beside exact solutions, and the rectangular dam beside xslope on the same triangles.

python -m tests.benchmarks.seepage [--peer-python PYTHON_WITH_XSLOPE] [--accuracy | --further]
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from sfem.analyses.erosion.limit_states import SAMPLING
from sfem.mechanics.seepage.exits import exit_level
from sfem.perturbation.linearised import stacked
from tests.benchmarks.measure import print_table, run_process
from tests.section.sections import normal
from tests.section.water import dams

REPEATS = 5
SIZE = 0.213  # about 2,900 triangles
PEER = """
import contextlib, io, json, sys, time
import numpy as np
from xslope.seep import solve_unsaturated

mesh = np.load(sys.argv[1])
points, triangles = mesh["points"], mesh["triangles"]
x, y = points.T
kinds = np.select([(x == 0) & (y <= 10), (x == 5) & (y <= 2), x == 5], [1, 1, 2], 0)
heads = np.select([x == 0, y <= 2], [10.0, 2.0], y)
each = np.ones(len(triangles))
times = []
for _ in range(int(sys.argv[2])):
    start = time.process_time()
    with contextlib.redirect_stdout(io.StringIO()):
        found = solve_unsaturated(points, triangles, kinds, heads, *np.outer([1e-3, -0.1, 1e-5, 1e-5, 0], each))
    times.append(time.process_time() - start)
print(json.dumps([min(times), float(found[3])]))
"""


def accuracy():
    rows = []
    for name, (study, exact) in dams.exact_discharges().items():
        state = dams.solved(study)
        found, estimate = state.flow.discharge.value[0], state.water.reference.error
        rows.append([name, f"{exact:.4e}", f"{found:.4e}", f"{found / exact - 1:+.2%}", f"{estimate:.2%}"])
    print_table(["case", "exact (m²/s)", "sfem", "error", "its estimate"], rows)
    print()
    pile, dam = dams.at_toe(dams.sheet_pile()), dams.solved(dams.rectangular_dam())
    rows = [
        ["rectangular dam: exit level (m)", "6.345", f"{exit_level(dam.flow):.3f}"],
        [
            "sheet pile: exit gradient over 1 m",
            f"{10 * dams.pavlovsky_head(10, 1):.4f}",
            f"{pile['exit_gradient_mean']:.4f}",
        ],
    ]
    print_table(["result", "exact", "sfem"], rows)


def timed(study):
    """CPU seconds to solve, with the refinement, and then for the derivatives of every head and the discharge."""
    model = dams.built(study)
    start = time.process_time()
    flow = model.water.solve(model.random_vector.at_means()).flow
    solved = time.process_time()
    stacked([flow.head, flow.discharge]).change(np.eye(model.random_vector.joint.size))
    return solved - start, time.process_time() - solved, flow.discharge.value[0]


def speed(peer_python):
    fixed = dams.rectangular_dam(size=SIZE)
    permeability = [dams.lognormal(dams.K, 0.5), dams.lognormal(dams.K, 0.5)]
    random = dams.rectangular_dam(permeability, normal(10, 0.3), normal(2, 0.1), SIZE)
    mesh, rows = dams.built(fixed).mesh, []
    for name, study in (("sfem", fixed), ("sfem, four variables, meshed for a flood too", random)):
        solving, derivatives, discharge = np.min([timed(study) for _ in range(REPEATS)], axis=0).tolist()
        rows.append([name, solving, derivatives if study is random else "", f"{discharge / 9.6e-5 - 1:+.2%}"])
    with tempfile.TemporaryDirectory() as folder:
        np.savez(path := Path(folder) / "mesh.npz", points=mesh.points, triangles=mesh.triangles)
        try:
            seconds, discharge = json.loads(run_process([peer_python, "-c", PEER, path, REPEATS]).stdout)
            rows.append(["xslope", seconds, "", f"{discharge / 9.6e-5 - 1:+.2%}"])
        except subprocess.CalledProcessError:
            print("xslope did not run; give --peer-python.\n")
    print_table([f"{len(mesh.triangles):,} triangles", "solve (CPU s)", "all sensitivities (s)", "discharge"], rows)


def further(count=100):
    """Solves for random draws, as collapse and the maps ask for them, and as samples of uplift and heave."""
    soil, rows = [dams.lognormal(dams.K, 0.5), dams.lognormal(dams.K, 0.5)], []
    for name, study in {
        "earth dam": dams.earth_dam(soil, normal(9, 0.5)),
        "clay core in gravel": dams.core_dam(dams.lognormal(1e-8, 1), dams.lognormal(1e-2, 1), normal(9, 0.5)),
    }.items():
        for kind, tolerance in (("in full", None), ("as a sample", SAMPLING)):
            model = dams.built(study)
            joint, nodes = model.random_vector.joint, model.water.reference.domain.size
            draws = joint.from_standard(np.random.default_rng(0).standard_normal((count, joint.size)))
            start = time.process_time()
            steps = [model.water.solve(model.random_vector.at(each), tolerance).flow.steps for each in draws]
            rows.append([f"{name}, {kind}", nodes, float(np.mean(steps)), 1000 * (time.process_time() - start) / count])
    print_table([f"mean of {count} solves", "nodes", "Newton steps", "CPU ms"], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer-python", default=sys.executable)
    parser.add_argument("--accuracy", action="store_true", help="compare with the exact solutions instead")
    parser.add_argument("--further", action="store_true", help="time the solves after the first instead")
    arguments = parser.parse_args()
    if arguments.accuracy:
        accuracy()
    elif arguments.further:
        further()
    else:
        speed(arguments.peer_python)
