"""Against a real scheduler and real workers, started here on the loopback interface."""

import json
import os
import socket
import subprocess
import sys
import time
import tomllib

import numpy as np
import pytest

import sfem
from sfem.parallel import cluster
from sfem.parallel.workers import Workers
from tests.parallel.tasks import square_but_die_once
from tests.section.sections import column, normal
from tests.study.simple import MARGIN

pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def start(tmp_path_factory):
    """`start()` gives the scheduler's address, and `start(count)` adds workers first."""
    folder, processes = tmp_path_factory.mktemp("cluster"), []
    file = folder / "scheduler.json"
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}

    def launch(*arguments):
        local = [
            "--host",
            "127.0.0.1",
            "--no-dashboard",
            "--dashboard-address",
            "127.0.0.1:0",
            "--scheduler-file",
            file,
        ]
        with (folder / f"{len(processes)}.log").open("w") as log:
            command = [sys.executable, "-m", "dask", *arguments, *local]
            processes.append(subprocess.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log))

    def with_workers(count=0):
        for _ in range(count):
            launch("worker", "--no-nanny", "--nthreads", "1")
        return json.loads(file.read_text())["address"]

    try:
        launch("scheduler", "--port", "0")
        deadline = time.monotonic() + 90
        while not (file.exists() and file.read_text().endswith("}")):
            assert processes[0].poll() is None and time.monotonic() < deadline, (folder / "0.log").read_text()
            time.sleep(0.1)
        yield with_workers
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_cluster_from_no_workers_to_a_killed_one(start, tmp_path, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(sfem.InputError, match="has no workers"):
        patch.setattr(cluster, "FIRST_WORKER_SECONDS", 0.2)
        list(Workers(scheduler=start()).map(abs, range(3)))

    with Workers(scheduler=start(2)) as workers:
        assert list(workers.map(square_but_die_once(tmp_path / "died"), range(12))) == [item**2 for item in range(12)]
    assert (tmp_path / "died").exists()

    soil = {"young_modulus": normal(1e4, 1e3), "cohesion": normal(10, 2)}
    study = column(soil, size=2.0, maps={"method": "sampling", "samples": 10_000})
    here, there = sfem.run(study), sfem.run(study, scheduler=start())
    for name, values in here.elements.items():
        np.testing.assert_array_equal(values, there.elements[name], name)

    swept = tomllib.loads(MARGIN) | {"reliability": {}, "sweep": {"input": "R", "values": [7, 8, 9]}}
    sweep = sfem.run(swept, scheduler=start()).summary["sweep"]
    assert sweep == sfem.run(swept).summary["sweep"]
    assert sweep["verdicts"]["g"]["beta"] == pytest.approx([1, 2, 3], abs=0.03)


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as ours:  # bound but not listening, so that nothing else can be there
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(sfem.InputError, match=f"{address}.* cannot be reached"):
            list(Workers(scheduler=address).map(abs, range(3)))
