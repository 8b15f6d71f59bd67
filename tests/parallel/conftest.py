import os
import signal
import subprocess
import sys
from contextlib import suppress

import pytest

START = "import os, signal, time\nfrom sfem.parallel.workers import Workers\n"


@pytest.fixture
def program(tmp_path):
    """Run a whole program. Its output ends only when the last worker has, since all of them hold the pipe."""

    def run(code, in_every_process="", **environment):
        (tmp_path / "sitecustomize.py").write_text(in_every_process)
        (tmp_path / "temporary").mkdir(exist_ok=True)
        environment |= {"PYTHONPATH": os.pathsep.join([str(tmp_path), *sys.path]), "TMPDIR": f"{tmp_path}/temporary"}
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        command = [sys.executable, "-c", START + code]
        with subprocess.Popen(command, env=os.environ | environment, start_new_session=True, **pipes) as process:
            try:
                out, errors = process.communicate(timeout=100)
            finally:
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)
        assert list((tmp_path / "temporary").iterdir()) == []
        return process.returncode, out, errors

    return run
