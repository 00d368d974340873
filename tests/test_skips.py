"""In continuous integration, a missing tool or library must not silently turn tests off."""

import os
import subprocess
import sys

import pytest

from tests.support.running import ROOT, write

IN_A_TEST = "import pytest\ndef test_it():\n    pytest.skip({!r})"
ON_IMPORT = "import pytest\npytest.importorskip('no_such_library')\ndef test_it(): ..."


@pytest.mark.slow
@pytest.mark.parametrize(
    ("source", "variables", "passes"),
    [
        (IN_A_TEST.format("Chromium is not installed"), {}, True),
        (IN_A_TEST.format("Chromium is not installed"), {"CI": "true"}, False),
        (IN_A_TEST.format("Chromium is not installed"), {"CI": "true", "BENCH_MAY_SKIP": "Perl|Chromium"}, True),
        (IN_A_TEST.format("no tracing"), {"CI": "true"}, True),
        (ON_IMPORT, {"CI": "true"}, False),
    ],
)
def test_only_an_expected_skip_passes_in_ci(tmp_path, source, variables, passes):
    write(tmp_path / "test_one.py", source)
    environment = {**os.environ, "CI": "", "BENCH_MAY_SKIP": "", "PYTHONPATH": str(ROOT), **variables}
    command = [sys.executable, "-m", "pytest", "-p", "tests.support.skips", "test_one.py"]
    result = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert (result.returncode == 0) == passes
    assert ("not expected in CI" in result.stdout) != passes
