"""Workers of a dask.distributed cluster. Its scheduler hands the work of a lost worker to the others."""

import pickle
import sys
from collections.abc import Callable, Iterable
from concurrent.futures import CancelledError
from threading import get_ident
from typing import Any

from sfem.errors import ConvergenceError, InputError
from sfem.parallel.threads import limit_threads
from sfem.version import __version__

CONNECT_SECONDS = 10.0
FIRST_WORKER_SECONDS = 120.0


class ClusterPool:
    def __init__(self, address: str) -> None:
        self._address = address
        self._client = _connect(address)
        try:
            self._check_workers()
        except BaseException:
            self.close()
            raise

    def width(self) -> int:
        try:
            return max(sum(self._client.nthreads().values()), 1)
        except OSError as error:
            raise self._lost(error) from None

    def share(self, function: Callable[[Any], Any]) -> Any:
        import cloudpickle

        # A task, unlike scattered data, is rebuilt by the scheduler when the workers that hold it die.
        return self._client.submit(_Loaded, cloudpickle.dumps(function), pure=False)

    def submit(self, shared: Any, item: Any) -> Any:
        import cloudpickle

        # Dask would look for its own keys and tasks inside a bare list or tuple.
        return self._client.submit(_apply, shared, cloudpickle.dumps(item), pure=False)

    def collect(self, ticket: Any) -> Any:
        from distributed import KilledWorker

        try:
            return ticket.result()
        except (KilledWorker, CancelledError) as error:
            raise self._lost(error) from None

    def release(self, shared: Any, abandoned: Iterable[Any]) -> None:
        for future in (*abandoned, shared):
            future.release()

    def close(self) -> None:
        self._client.close()

    def _check_workers(self) -> None:
        try:
            self._client.wait_for_workers(1, timeout=FIRST_WORKER_SECONDS)
        except TimeoutError:
            raise InputError(
                f"scheduler = {self._address!r} has no workers: start some with `dask worker {self._address}`."
            ) from None

        def installed_version() -> str:  # local, so that it travels by value to workers that lack sfem
            try:
                from sfem.version import __version__ as version
            except ImportError:
                return "no sfem"
            return f"sfem {version}"

        for worker, found in self._client.run(installed_version, on_error="ignore").items():
            if found != f"sfem {__version__}":
                raise InputError(f"The worker at {worker} has {found}: install sfem {__version__} on every worker.")

    def _lost(self, error: BaseException) -> ConvergenceError:
        return ConvergenceError(
            f"The cluster at {self._address} could not finish the work ({error}). "
            "Run the same command again to resume from the last checkpoint."
        )


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(f"scheduler = {address!r} needs dask: install sfem with its `cluster` extra.") from None
    if not address.strip():
        raise InputError("scheduler is empty: give the address that `dask scheduler` prints, as tcp://HOST:8786.")
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"scheduler = {address!r} cannot be reached ({error}). "
            "Give the address that `dask scheduler` prints, as tcp://HOST:8786."
        ) from None


class _Loaded:
    """Keeps a function pickled while it moves between workers, since the caches that it builds may not travel."""

    def __init__(self, payload: bytes) -> None:
        self._payload = payload
        self._by_thread: dict[int, Callable[[Any], Any]] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return _Loaded, (self._payload,)

    def __sizeof__(self) -> int:
        return sys.getsizeof(self._payload)

    def function(self) -> Callable[[Any], Any]:
        """Each thread of a worker has its own copy, so functions need not be thread-safe."""
        if get_ident() not in self._by_thread:
            self._by_thread[get_ident()] = pickle.loads(self._payload)
        return self._by_thread[get_ident()]


def _apply(loaded: _Loaded, item: bytes) -> Any:
    function = loaded.function()
    limit_threads()  # for good: lifting the limit would affect the tasks on the worker's other threads
    return function(pickle.loads(item))
