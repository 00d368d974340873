"""The environment variables that a candidate gets."""

import os
import re
from collections.abc import Collection

from bench.secrets import is_secret_name

# What the system, Python and the numerical libraries read to find their files and to set their threads.
_NEEDED = re.compile(
    r"PATH|HOME|USER|LOGNAME|LANG|LANGUAGE|TZ|TMPDIR|TEMP|TMP|VIRTUAL_ENV|CONDA_PREFIX|MPLBACKEND|MPLCONFIGDIR"
    r"|BENCH_TMPDIR|BENCH_OFFER_MARK"
    r"|PYTHON(_\w+|[A-Z]+)|LD_(LIBRARY_PATH|PRELOAD)|XDG_\w+_HOME|SSL_CERT_(FILE|DIR)"
    r"|(LC|DYLD|OMP|KMP|OPENBLAS|MKL|VECLIB|NUMBA|NUMEXPR|NUMPY|NPY|SCIPY|CUDA)_\w+"
)


def keep_only_needed_variables(named: Collection[str]) -> None:
    """In a candidate's child: remove all variables but the needed ones and those that the config has `named`.

    The warm process and the checker's child keep theirs, so plugins load and check as they did for the references.
    """
    for name in list(os.environ):
        if name not in named and (not _NEEDED.fullmatch(name) or is_secret_name(name)):
            del os.environ[name]
