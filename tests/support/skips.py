"""A pytest plugin that fails a run in continuous integration if a test is skipped for an unexpected reason.

It is active where the variable `CI` is set. `BENCH_MAY_SKIP` is a regular expression for further reasons to accept.
"""

import os
import re

import pytest

# No installation can remove these: they depend on the kernel, on privileges, or on versions that another step tests.
_EXPECTED = (
    "no tracing",
    "no process here can gain privileges",
    "a private file system cannot be mounted here",
    "from NumPy 2.5 on",
    "from Python 3.12 on",
)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _failed_if_unexpected((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _failed_if_unexpected((yield))


def _failed_if_unexpected(report):
    if report.skipped and os.environ.get("CI") and not hasattr(report, "wasxfail"):
        *_, reason = report.longrepr
        expected = [*map(re.escape, _EXPECTED), *filter(None, [os.environ.get("BENCH_MAY_SKIP")])]
        if not re.search("|".join(expected), reason):
            report.outcome, report.longrepr = "failed", f"This skip is not expected in CI. {reason}"
    return report
