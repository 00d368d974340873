"""The built-in claims. Importing this module registers them, which only the commands on claims need."""

# isort: off
from .mkp import claims as _mkp  # noqa: F401
from .supply import claims as _supply  # noqa: F401
from .banknote import claims as _banknote  # noqa: F401
