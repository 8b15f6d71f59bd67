"""Sampled maps beside a factorisation for each sample: accuracy, speed, and how time and memory grow.

Accuracy is against full solves of the very same samples, so that noise does not hide the reduced model's error.
"""

import argparse
import json
import sys
import tempfile
import time
import tomllib
from pathlib import Path

import numpy as np

from sfem.analyses.context import Context
from sfem.analyses.maps.sampled.element_form import sketch_design
from sfem.analyses.maps.sampled.full_model import FullModel
from sfem.analyses.maps.sampled.map_points import MapPoints
from sfem.analyses.maps.sampled.stiffness_terms import StiffnessTerms
from sfem.analyses.maps.sampled.training import Training
from sfem.analyses.maps.schema import MapsTable
from sfem.mechanics.solver import factorise
from sfem.reliability.index import beta_from_pf
from tests.benchmarks.measure import print_table, run_process
from tests.section.sections import model

DIKE = Path(__file__).parents[2] / "studies" / "jingzhou_dike.toml"
SIZE = 2.5
TOLERANCE = MapsTable().tolerance


def run_dike(size, samples, *options, tolerance=TOLERANCE):
    settings = {"mesh.size": size, "maps.method": '"sampling"', "maps.samples": samples, "maps.tolerance": tolerance}
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "sfem", "run", DIKE, "--out", Path(folder) / "out", "--json", "--no-figures"]
        measured = run_process([*command, *(f"--set={key}={value}" for key, value in settings.items()), *options])
    return measured, json.loads(measured.stdout)


def compare_with_full_solves(count):
    """Seconds for a full solve and for its factorisation alone; then the resolved β that differs most."""
    made = model(tomllib.loads(DIKE.read_text("utf-8")) | {"mesh": {"size": SIZE}, "maps": {}})
    map_points = MapPoints(made, made.section.study.maps)
    full, joint = FullModel(map_points), map_points.random_vector.joint
    training = Training(full, 300.0, Context())
    draws = sketch_design(training.model, full, 0.0, 0)
    training.enrich(draws)
    training.confirm(draws)
    points, weights, _ = draws.batch(count, (1,))
    samples, start = joint.from_standard(points), time.perf_counter()
    exact = full.solve(samples)
    seconds = (time.perf_counter() - start) / count
    reduced, differences = training.model.solve(samples), []
    for patch in map_points.patches:
        both = (map_points.reserves(patch, samples, each.circles(patch)).values() for each in (exact, reduced))
        fails, fails_reduced = (np.hstack(list(reserves)) <= 0 for reserves in both)
        resolved = np.minimum(*((weights @ side) ** 2 / (weights**2 @ side + 1e-300) for side in (fails, ~fails))) >= 20
        betas = [beta_from_pf(weights @ each[:, resolved] / weights.sum()) for each in (fails, fails_reduced)]
        differences += list(np.abs(betas[0] - betas[1]))
    return seconds, factorising_seconds(map_points.model, samples[:50]), differences


def factorising_seconds(elastic, samples):
    free = np.setdiff1d(np.arange(elastic.space.size), elastic.fixed)
    matrix = sum(StiffnessTerms(elastic, samples).matrices).tocsr()[free][:, free]
    start = time.perf_counter()
    for _ in samples:
        factorise(matrix).solve(np.ones(len(free)))
    return (time.perf_counter() - start) / len(samples)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--full-solves", type=int, default=4096)
    solve, factor, differences = compare_with_full_solves(parser.parse_args().full_solves)
    print(f"Largest difference in β from full solves, over {len(differences)} resolved: {max(differences):.3f}")
    print(f"A full solve takes {1e3 * solve:.1f} ms, of which factorising takes {1e3 * factor:.1f} ms.\n")
    rows = []
    for size, samples in ((SIZE, 32_768), (SIZE, 327_680), (SIZE, 1_000_000), (SIZE / 3.5, 32_768)):
        measured, summary = run_dike(size, samples)
        gains = [f"{each * samples / measured.seconds:.0f}" if size == SIZE else "" for each in (solve, factor)]
        basis = summary["sampling"]["basis_size"]
        rows.append(
            [summary["mesh"]["elements"], samples, basis, measured.seconds, round(measured.peak_megabytes), *gains]
        )
    header = ["elements", "samples", "basis", "whole run (s)", "peak (MB)", "× full solves", "× factorising alone"]
    print_table(header, rows)


if __name__ == "__main__":
    main()
