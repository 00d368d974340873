"""Finding a CBC executable that starts. The one that PuLP bundles does not start on Apple silicon without Rosetta."""

import shutil
import subprocess
from functools import cache

from bench.clock import clock

_SECONDS_TO_START = 60  # Rosetta translates a program when it first starts


def cbc_program() -> str | None:
    """Return the path of PuLP's CBC, or else of `cbc` on the PATH, or None if neither starts."""
    with clock.paused():
        import pulp

        if _starts(bundled := str(pulp.PULP_CBC_CMD.pulp_cbc_path)):
            return bundled
        on_the_path = shutil.which("cbc")
        return on_the_path if on_the_path and _starts(on_the_path) else None


@cache
def _starts(program: str) -> bool:
    try:
        subprocess.run(
            [program, "-quit"], stdin=subprocess.DEVNULL, capture_output=True, timeout=_SECONDS_TO_START, check=True
        )
    except (OSError, subprocess.SubprocessError):
        return False
    return True
