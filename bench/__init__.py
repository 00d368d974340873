"""Measure how far heuristics are from optimal.

The public interface is the names that `__init__.pyi` lists, the modules `bench.solutions` and `bench.reading`, and the
classes of the built-in problems. Each name is imported on first use, so that `bench --help` and each solver's process
import only what they need.
"""

import lazy_loader

__version__ = "0.1.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
