"""Finding a CBC that starts. The one that PuLP bundles does not on Apple silicon without Rosetta."""

import shutil
import subprocess
from functools import cache

from bench.clock import clock

_PATIENCE = 60  # seconds; Rosetta translates a program when it first starts


def cbc_program() -> str | None:
    """The bundled one, or else `cbc` from the PATH; None if neither starts."""
    with clock.paused():
        import pulp

        if _starts(bundled := str(pulp.PULP_CBC_CMD.pulp_cbc_path)):
            return bundled
        on_the_path = shutil.which("cbc")
        return on_the_path if on_the_path and _starts(on_the_path) else None


@cache
def _starts(program: str) -> bool:
    try:
        subprocess.run([program, "-quit"], stdin=subprocess.DEVNULL, capture_output=True, timeout=_PATIENCE, check=True)
    except (OSError, subprocess.SubprocessError):
        return False
    return True
