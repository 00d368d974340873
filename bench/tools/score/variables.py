"""Limits the environment variables that a candidate can see."""

import os
import re
from collections.abc import Collection

from bench.secrets import is_secret_name

# What the system, Python and the numerical libraries read to find their files and to set their threads.
_NEEDED = re.compile(
    r"PATH|HOME|USER|LOGNAME|LANG|LANGUAGE|TZ|TMPDIR|TEMP|TMP|VIRTUAL_ENV|CONDA_PREFIX|MPLBACKEND|MPLCONFIGDIR"
    r"|BENCH_OFFER_MARK"
    r"|PYTHON(_\w+|[A-Z]+)|LD_(LIBRARY_PATH|PRELOAD)|XDG_\w+_HOME|SSL_CERT_(FILE|DIR)"
    r"|(LC|DYLD|OMP|KMP|OPENBLAS|MKL|VECLIB|NUMBA|NUMEXPR|NUMPY|NPY|SCIPY|CUDA)_\w+"
)


def keep_only_needed_variables(named: Collection[str]) -> None:
    """Remove every environment variable but the needed ones and those that the config has `named`.

    This runs in a candidate's child. The process from which it is forked and the checker's child keep their variables,
    so plugins load and check just as they did for the references.
    """
    for name in list(os.environ):
        if name not in named and (not _NEEDED.fullmatch(name) or is_secret_name(name)):
            del os.environ[name]
