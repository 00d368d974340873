"""The built-in instance families. Importing this package registers them, as importing a plugin does."""

from . import banknote, mkp, supply

__all__ = ["banknote", "mkp", "supply"]
