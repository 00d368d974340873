"""Identifying this machine, so that running times from different machines are not compared."""

import contextlib
import hashlib
import os
import platform
import re
import subprocess
import sys
from functools import cache
from pathlib import Path
from typing import Any

import psutil


@cache
def machine() -> dict[str, Any]:
    """Return this machine's id, system, processor, number of cores and memory.

    The id depends only on what decides the speed, so identical cluster nodes or CI runners share an id.
    """
    facts = {"system": f"{platform.system()} {platform.machine()}", "processor": _processor(), "cores": os.cpu_count()}
    identity = "m" + hashlib.sha256(repr(facts).encode()).hexdigest()[:7]
    return {"id": identity, **facts, "memory_gb": round(psutil.virtual_memory().total / 2**30)}


def _processor() -> str:
    with contextlib.suppress(OSError, subprocess.SubprocessError):
        if sys.platform == "darwin":
            return subprocess.check_output(["sysctl", "-n", "machdep.cpu.brand_string"], text=True).strip()
        cpuinfo = Path("/proc/cpuinfo").read_text("utf-8")
        if model := re.search(r"model name\s*: (.*)", cpuinfo):
            return model[1]
        if arm := re.search(r"CPU implementer\s*: (\w+).*?CPU part\s*: (\w+)", cpuinfo, re.DOTALL):
            return f"Arm part {arm[2]} of implementer {arm[1]}"
    return platform.processor()
