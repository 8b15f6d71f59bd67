"""The whole first-order run on 100,000 six-node triangles, beside one plain solve in scikit-fem."""

import json
import sys
import tempfile
from pathlib import Path

from tests.benchmarks.measure import print_table, run_process

DIKE = Path(__file__).parents[2] / "studies" / "jingzhou_dike.toml"
SIZE = 0.179
SFEM = "import sys; from sfem.cli import main; sys.exit(main())"
WITHOUT_CHOLMOD = "import sys; sys.modules['cvxopt'] = None; "


def plain_solve(fields):
    """One deterministic solve in the usual way: a vector form, condense and solve. Prints the lowest uy."""
    import meshio
    import numpy as np
    import skfem
    from skfem.helpers import ddot, sym_grad, trace

    saved = meshio.read(fields)
    mesh = skfem.MeshTri(saved.points[:, :2].T.copy(), saved.cells_dict["triangle"].T.copy())
    basis = skfem.Basis(mesh, skfem.ElementVector(skfem.ElementTriP2()))
    layer = np.digitize(mesh.p[1, mesh.t].mean(axis=0), [-4, 0])
    modulus, ratio, weight = np.array([[14000, 0.1, 16.09], [2800, 0.25, 15.21], [4100, 0.3, 13.83]])[layer].T[
        ..., None
    ]
    shear, lame = modulus / (2 + 2 * ratio), modulus * ratio / ((1 + ratio) * (1 - 2 * ratio))

    @skfem.BilinearForm
    def stiffness(u, v, _):
        return 2 * shear * ddot(sym_grad(u), sym_grad(v)) + lame * trace(sym_grad(u)) * trace(sym_grad(v))

    @skfem.LinearForm
    def gravity(v, _):
        return -weight * v[1]

    base = basis.get_dofs(lambda x: np.isclose(x[1], -12)).all()
    ends = basis.get_dofs(lambda x: np.isclose(x[0], 0) | np.isclose(x[0], 93.7)).all("u^1")
    system = skfem.condense(stiffness.assemble(basis), gravity.assemble(basis), D=np.union1d(base, ends))
    print(skfem.solve(*system)[basis.nodal_dofs[1]].min())


def main():
    with tempfile.TemporaryDirectory() as folder:
        options = ["--set", f"mesh.size={SIZE}", "--set", 'maps.method="first_order"', "--no-figures", "--json"]
        options += ["--jobs", "1"]
        fine = ["run", DIKE, "--out", folder, *options]
        runs = {
            "sfem run": run_process([sys.executable, "-c", WITHOUT_CHOLMOD + SFEM, *fine]),
            "sfem run, with the `fast` extra": run_process([sys.executable, "-c", SFEM, *fine]),
        }
        peer = run_process([sys.executable, "-m", "tests.benchmarks.maps", Path(folder) / "fields.vtu"])
        shipped = run_process([sys.executable, "-c", SFEM, "run", DIKE, "--out", Path(folder) / "shipped"])
    summary = json.loads(runs["sfem run"].stdout)
    print(f"{summary['mesh']['elements']:,} triangles, {len(summary['variables'])} variables.")
    print(f"Crest: uy = {summary['probes']['crest']['uy_mean']:.4f} m. The peer's lowest: {float(peer.stdout):.4f} m.")
    runs = {"scikit-fem, one deterministic solve": peer, **runs}
    rows = [[name, run.seconds, peer.seconds / run.seconds, round(run.peak_megabytes)] for name, run in runs.items()]
    rows.append(["the shipped dike, with figures and report", shipped.seconds, "", round(shipped.peak_megabytes)])
    print_table(["whole process", "seconds", "times as fast", "peak MB"], rows)


if __name__ == "__main__":
    plain_solve(sys.argv[1]) if len(sys.argv) > 1 else main()
