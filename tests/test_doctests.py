"""The examples in docstrings, run under the names that the modules are installed as."""

import doctest
import importlib

import pytest

from tests.support.running import ROOT

MODULES = sorted(
    ".".join(["bench"] * (top != "bench") + list(path.relative_to(ROOT).with_suffix("").parts)).removesuffix(
        ".__init__"
    )
    for top in ("bench", "solvers", "generators")
    for path in (ROOT / top).rglob("*.py")
    if ">>> " in path.read_text("utf-8")
)


@pytest.mark.parametrize("name", MODULES)
def test_examples(name):
    module = importlib.import_module(name)
    kernels = {
        key: value.__doc__
        for key, value in vars(module).items()
        if hasattr(value, "__wrapped__") and value.__module__ == name
    }
    module.__test__ = {key: text for key, text in kernels.items() if text}
    failed, attempted = doctest.testmod(module)
    assert attempted and not failed
