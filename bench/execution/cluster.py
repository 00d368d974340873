"""The same tasks on a Dask cluster, through joblib's Dask back end."""

import contextlib
from collections.abc import Iterable
from typing import Any

import joblib

import bench
from bench.errors import InputError
from bench.execution.environment import Environment
from bench.execution.workers import Workers, close_sandboxes

_PATIENCE = 20  # seconds, for the scheduler and for a first worker


class Cluster(Workers):
    load_from_our_disk = False  # the code travels with the tasks

    def __init__(self, environment: Environment, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("--dask needs the extra of that name: install ratiobench with [dask]") from None
        super().__init__(environment, 1)
        try:
            self._client = Client(address, timeout=_PATIENCE, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
        try:
            self._client.wait_for_workers(1)  # a batch system may take a long time to start them
            if others := set(self._client.run(_version, on_error="return").values()) - {bench.__version__}:
                raise InputError(
                    f"every Dask worker needs ratiobench {bench.__version__}, and one gave: {others.pop()}"
                )
        except BaseException:
            self._client.close()
            raise
        self.count = sum(self._client.nthreads().values())

    def __exit__(self, *_: object) -> None:
        with self._client, contextlib.suppress(OSError):
            self._client.run(close_sandboxes, self.environment, on_error="ignore")

    def _run(self, tasks: Iterable[Any]) -> Any:
        with joblib.parallel_config("dask", client=self._client):
            # With one job joblib would run the tasks here.
            count = max(sum(self._client.nthreads().values()), 2)
            return joblib.Parallel(count, return_as="generator_unordered", batch_size=1)(tasks)


def _version() -> str:
    return bench.__version__
