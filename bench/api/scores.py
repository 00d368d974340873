"""`bench.Scorer`, which turns each candidate solver into one number."""

import math
import os
import pickle
from collections.abc import Iterable, Mapping
from functools import lru_cache
from numbers import Integral, Real
from typing import Any, Self

from bench.errors import InputError
from bench.tools.score.candidates import Given
from bench.tools.score.ctrl_c import pass_ctrl_c_to, restore_ctrl_c
from bench.tools.score.preparation import Preparation, prepare
from bench.tools.score.sandboxes import Sandboxes
from bench.tools.score.scoring import Score, ScoreRequest, score_candidate


class Scorer:
    """Scores any number of candidates on a config's instances, which it generates and solves once.

    `config` is a path or a dict, and must have a single problem. If a folder `out` is given, the instances and their
    reference values are kept there. `jobs` is the number of workers that compute them. Threads may share a scorer, and
    it may be sent to other processes.
    """

    def __init__(
        self,
        config: str | os.PathLike[str] | Mapping[str, Any],
        out: str | os.PathLike[str] | None = None,
        *,
        jobs: int | None = None,
        plugins: Iterable[str | os.PathLike[str]] = (),
    ) -> None:
        self._hold(prepare(config, out, jobs, plugins))
        pass_ctrl_c_to(self._sandboxes)

    def _hold(self, preparation: Preparation) -> None:
        """Keep a preparation, and start with an empty pool of sandboxes."""
        self._preparation, self._sandboxes = preparation, Sandboxes(preparation.environment)

    def score(
        self,
        candidate: Given,
        function: str | None = None,
        params: Mapping[str, Any] | None = None,
        *,
        stop_below: float | None = None,
        hunt: int | None = None,
    ) -> Score:
        """Run a candidate in a fresh child process, and return its score. A crash or a hang only lowers the score.

        The candidate is a file, a function or a solver's label, and `function` picks a function in a file. Scoring
        stops as soon as the score `stop_below` is out of reach. With `hunt`, that many small instances are searched for
        one on which the candidate loses, for the feedback.

        It raises InputError if the temporary folder is full, or if the scorer is closed during the call.
        """
        if stop_below is not None and (not isinstance(stop_below, Real) or math.isnan(stop_below)):
            raise InputError(f"stop_below must be a score, such as 0.9, not {stop_below!r}")
        if hunt is not None and (not isinstance(hunt, Integral) or hunt is True or hunt < 0):
            raise InputError(f"hunt must be a number of tries, such as 2000, not {hunt!r}")
        if self._sandboxes.process_id != os.getpid():  # this process is a fork, and the sandboxes are its parent's
            self._hold(self._preparation)
        request = ScoreRequest(candidate, function, params or {}, stop_below or 0, hunt or 0)
        sandboxes = self._sandboxes
        pass_ctrl_c_to(sandboxes)
        with sandboxes.borrowed() as sandbox:
            return score_candidate(request, self._preparation, sandbox)

    def close(self) -> None:
        """End the scorer's processes and any running calls. A later call of `score` starts new processes."""
        sandboxes = self._sandboxes
        self._hold(self._preparation)
        sandboxes.close()
        restore_ctrl_c()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __reduce__(self) -> tuple[object, ...]:
        return _copy_of, (pickle.dumps(self._preparation),)

    def __repr__(self) -> str:
        return f"<Scorer: {len(self._preparation.cases):,} instances of {self._preparation.problem}>"


@lru_cache(maxsize=2)
def _copy_of(pickled: bytes) -> Scorer:
    """Unpickle a scorer. A worker may be sent it with every task, so the last two are cached with their sandboxes."""
    scorer = Scorer.__new__(Scorer)
    scorer._hold(pickle.loads(pickled))
    return scorer
