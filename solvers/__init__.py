"""The built-in solvers and baselines. Importing this package registers them, as importing a plugin does."""

# isort: off
from . import mkp as mkp
from . import supply as supply
from . import banknote as banknote
