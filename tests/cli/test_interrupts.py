"""An interrupt that a library swallows is raised again, and one that was acted on is not."""

import subprocess
import sys

import pytest

from tests.support.running import finish, write

SWALLOWS = """
import os, signal, time

try:
    os.kill(os.getpid(), signal.{name})
    time.sleep(30)
except BaseException:
    pass
time.sleep(30)
"""
HEEDS = """
import os, signal, time
from bench import interrupts

interrupts.listen()
try:
    os.kill(os.getpid(), signal.SIGTERM)
    time.sleep(30)
except KeyboardInterrupt:
    time.sleep(0.5)  # cleaning up takes a while
    interrupts.mark_as_handled()
time.sleep(0.5)
print("undisturbed")
"""


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_an_interrupt_that_an_import_swallows_still_ends_the_command(tmp_path, name):
    plugin = write(tmp_path / "swallows.py", SWALLOWS.format(name=name))
    result = finish("list", "--plugin", plugin)
    assert result.returncode == 130 and "Traceback" not in result.stderr


def test_an_interrupt_that_becomes_another_error_still_counts_as_one(tmp_path):
    source = SWALLOWS.format(name="SIGINT").replace("pass", "raise ValueError('wrapped') from None")
    assert finish("list", "--plugin", write(tmp_path / "wraps.py", source)).returncode == 130


def test_an_interrupt_that_is_acted_on_comes_once():
    result = subprocess.run([sys.executable, "-c", HEEDS], capture_output=True, text=True, timeout=60)
    assert (result.returncode, result.stdout) == (0, "undisturbed\n")
