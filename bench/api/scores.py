"""`bench.Scorer`: one number for each candidate."""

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
from bench.tools.score.judging import Request, Score, judge
from bench.tools.score.preparation import Preparation, prepare
from bench.tools.score.sandboxes import Sandboxes


class Scorer:
    """Draws a config's instances and bounds their optima, once. Then it scores any number of candidates on them.

    `config` is a path or a dict, for one problem. The instances and their references are kept in the folder `out`, if
    there is one. `jobs` workers compute them. Threads may share a scorer, and it may be sent to other processes.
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
        """Run a file, a function or a label in a fresh child. Whatever it does there, this returns.

        `function` picks one in a file. It is stopped once the score `stop_below` is out of reach. With `hunt`, so many
        small instances are searched for one on which it loses, for the feedback.

        It raises InputError if the temporary folder is full, or if the scorer is closed meanwhile.
        """
        if stop_below is not None and (not isinstance(stop_below, Real) or math.isnan(stop_below)):
            raise InputError(f"stop_below must be a score, such as 0.9, not {stop_below!r}")
        if hunt is not None and (not isinstance(hunt, Integral) or hunt is True or hunt < 0):
            raise InputError(f"hunt must be a number of tries, such as 2000, not {hunt!r}")
        if self._sandboxes.process_id != os.getpid():  # this is a fork, and those are its parent's
            self._hold(self._preparation)
        request = Request(candidate, function, params or {}, stop_below or 0, hunt or 0)
        sandboxes = self._sandboxes
        pass_ctrl_c_to(sandboxes)
        with sandboxes.borrowed() as sandbox:
            return judge(request, self._preparation, sandbox)

    def close(self) -> None:
        """End the scorer's processes, and the calls that are running. A later call of `score` starts new ones."""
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
    """A worker gets the scorer with each task. It keeps the last ones, so that their sandboxes stay warm."""
    scorer = Scorer.__new__(Scorer)
    scorer._hold(pickle.loads(pickled))
    return scorer
