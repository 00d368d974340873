"""What this machine is, so that times from different ones are not judged against each other."""

import hashlib
import os
import platform
import re
from functools import cache
from pathlib import Path
from typing import Any

import psutil


@cache
def machine() -> dict[str, Any]:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.is_file() else None
    facts = {
        "system": f"{platform.system()} {platform.machine()}",
        "processor": model[1] if model else platform.processor(),
        "cores": os.cpu_count(),
        "memory_gb": round(psutil.virtual_memory().total / 2**30),
    }
    # The host's name goes only into the hash, as reports get mailed.
    return {"id": "m" + hashlib.sha256(repr((platform.node(), facts)).encode()).hexdigest()[:7], **facts}
