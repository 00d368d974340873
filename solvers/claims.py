"""The built-in claims. Importing this module registers them, so only the commands that need claims import it."""

# isort: off
from .mkp import claims as _mkp  # noqa: F401
from .supply import claims as _supply  # noqa: F401
from .banknote import claims as _banknote  # noqa: F401
