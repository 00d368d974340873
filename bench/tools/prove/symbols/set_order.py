"""Detect sets whose order of iteration changes from one process to the next.

Python salts the hash of a string, and hashes most objects by their address. Code that iterates over a set of such
members may give another answer in another process. Iteration cannot be observed, so having such a set at all is
unsupported.
"""

import dis
import gc
import sys
import weakref
from collections.abc import Iterable, Iterator
from dataclasses import fields, is_dataclass
from enum import Enum
from functools import cache, partial
from itertools import pairwise
from numbers import Number
from types import CodeType, FrameType, ModuleType
from typing import Any

from bench.tools.prove.symbols.replacements import replacement_type

VARYING_SET = (
    "it has a set of strings or objects, whose order differs from one process to the next. "
    "Use a list, a dict, or a set of indices"
)

_SET_INSTRUCTIONS = {"BUILD_SET", "SET_ADD", "SET_UPDATE"}
_SET_NAMES = {"set", "frozenset", "add", "update", "union", "symmetric_difference", "keys", "items"}
_LIBRARIES = {"bench", "numpy", *sys.stdlib_module_names}


def has_varying_order(members: set[Any] | frozenset[Any]) -> bool:
    """Return whether the set's order may differ in another process.

    >>> has_varying_order({1, (2, 3.5)}), has_varying_order({"a", "b"}), has_varying_order({"a"})
    (False, True, False)
    """
    return len(members) > 1 and not all(map(_has_fixed_hash, members))


def _has_fixed_hash(member: object) -> bool:
    """Return whether an object has the same hash in every process.

    A weak reference counts as fixed, because `isinstance` keeps its own sets of weak references.
    """
    if isinstance(member, Enum):
        return hash(member) == hash(member.value) and _has_fixed_hash(member.value)
    if isinstance(member, Number | range | weakref.ref):
        return bool(member == member)  # NaN is hashed by its address
    if isinstance(member, tuple | frozenset):
        return all(map(_has_fixed_hash, member))
    has_a_generated_hash = getattr(getattr(type(member).__hash__, "__code__", None), "co_filename", "") == "<string>"
    if is_dataclass(member) and has_a_generated_hash:
        return all(
            _has_fixed_hash(getattr(member, field.name)) for field in fields(member) if field.compare or field.hash
        )
    return False


@cache
def may_fill_a_set(code: CodeType) -> bool:
    """Return whether the code has an instruction or a name that could create a set or add to one."""
    names = {instruction.opname for instruction in dis.get_instructions(code)}
    return not _SET_NAMES.isdisjoint(code.co_names) or not _SET_INSTRUCTIONS.isdisjoint(names)


def sets_in_reach(frame: FrameType) -> list[Any]:
    """Return the sets that a function can reach from its constants and variables, except in `x in {...}`."""
    scope = frame.f_globals | dict(frame.f_locals)
    used = []
    for load, following in pairwise(dis.get_instructions(frame.f_code)):
        if following.opname != "CONTAINS_OP" and load.opname.startswith("LOAD") and "ATTR" not in load.opname:
            names = load.argval if isinstance(load.argval, tuple) else [load.argval]  # one instruction may load two
            used += [load.argval] if "CONST" in load.opname else [scope.get(name) for name in names]
    return list(_sets_in(used, frame.f_code.co_names))


def _sets_in(things: Iterable[object], attributes: tuple[str, ...]) -> Iterator[Any]:
    """Yield the sets among some objects, in their containers, and in their attributes that have these names."""
    waiting, seen = list(things), set[int]()
    while waiting:
        if id(thing := waiting.pop()) in seen:
            continue
        seen.add(id(thing))
        if isinstance(thing, set | frozenset):
            yield thing
        elif isinstance(thing, list | tuple | dict):
            waiting += [*thing, *thing.values()] if isinstance(thing, dict) else thing
        elif not (isinstance(thing, ModuleType) and thing.__name__.partition(".")[0] in _LIBRARIES):
            owners = [thing, *(thing if isinstance(thing, type) else type(thing)).__mro__]
            scopes = [getattr(owner, "__dict__", {}) for owner in owners]
            waiting += [scope[name] for scope in scopes for name in attributes if name in scope]


class NewSets:
    """Tracks the sets that code creates or fills. New sets are found among the garbage collector's youngest objects."""

    def __init__(self) -> None:
        self._sizes: list[tuple[Any, int]] = []  # each set, with its size at the last check
        self._replaced: list[tuple[dict[str, Any], str]] = []
        self.skip_the_newest()

    def add(self, sets: list[Any]) -> None:
        """Track these sets too."""
        known = {id(members) for members, _ in self._sizes}
        self._sizes += [(members, 0) for members in sets if id(members) not in known]

    def intercept_constructors(self, frame: FrameType) -> None:
        """Replace `set` and `frozenset` in the frame's module, to see sets that the garbage collector would miss.

        `map(set, rows)` may free each set at once, and from Python 3.15 on a frozenset of strings is not tracked.
        """
        names = frame.f_code.co_names
        for name, real in (("set", set), ("frozenset", frozenset)):
            if name in names and (real is frozenset or "map" in names) and name not in frame.f_globals:
                frame.f_globals[name] = replacement_type(real, partial(self._make, real))
                self._replaced.append((frame.f_globals, name))

    def _make(self, set_type: type, *arguments: Any) -> Any:
        self.add([made := set_type(*arguments)])
        return made

    def close(self) -> None:
        """Undo the replacements of `set` and `frozenset`."""
        for namespace, name in self._replaced:
            del namespace[name]

    def skip_the_newest(self) -> None:
        """Ignore the objects that were created since the last check."""
        self._modules = len(sys.modules)
        gc.collect(0)

    def has_a_varying_set(self) -> bool:
        """Return whether a set that is new or has changed in size has a varying order.

        Sets from imports are ignored.
        """
        if self._modules == len(sys.modules):
            self._sizes += [(members, 0) for members in gc.get_objects(0) if isinstance(members, set | frozenset)]
        changed = [members for members, size in self._sizes if len(members) != size]
        if changed:
            self._sizes = [(members, len(members)) for members, _ in self._sizes]
        self.skip_the_newest()
        return any(map(has_varying_order, changed))
