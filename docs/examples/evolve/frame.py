"""Pack bins online with a given function `priority`. This file is not evolved, so no candidate can see later items."""

from functools import cache
from runpy import run_path

import numpy as np

import bench


@cache
def priority_in(program: str):
    return run_path(program)["priority"]


@bench.solver("binpacking")
def online(instance, program: str):
    """Put each item into the bin with the highest priority, among the open bins that it fits and one new bin."""
    priority, free, places = priority_in(program), [], []
    for item in instance.sizes.tolist():
        choices = [place for place, room in enumerate(free) if room >= item] + [len(free)]
        rooms = np.array([*free, instance.capacity])[choices]
        place = choices[int(np.argmax(priority(item, rooms)))]
        if place == len(free):
            free.append(instance.capacity)
        free[place] -= item
        places.append(place)
    return places
