"""Finding a CBC that starts. The one that PuLP bundles does not on Apple silicon without Rosetta."""

import contextlib
import shutil
import subprocess
from functools import cache

from bench.clock import clock

_PATIENCE = 60  # seconds; Rosetta translates a program when it first starts


@cache
def cbc_program() -> str | None:
    """The bundled one, or else `cbc` from the PATH; None if neither starts."""
    with clock.paused():
        import pulp

        for program in filter(None, (pulp.PULP_CBC_CMD.pulp_cbc_path, shutil.which("cbc"))):
            with contextlib.suppress(OSError, subprocess.SubprocessError):
                subprocess.run(
                    [program, "-quit"], stdin=subprocess.DEVNULL, capture_output=True, timeout=_PATIENCE, check=True
                )
                return str(program)
    return None
