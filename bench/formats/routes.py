"""Reading solution files: routes in VRPLIB's layout, and tours in TSPLIB's or Concorde's."""

import re
from pathlib import Path
from typing import NamedTuple

from bench.errors import InputError, Invalid, shorten
from bench.formats.text import number
from bench.formats.unpacking import SUFFIXES
from bench.model.problem import Problem
from bench.model.solutions.kinds import Permutation, Routes

_FLAGS = re.IGNORECASE | re.MULTILINE
_ROUTE = re.compile(r"^[ \t]*route[ \t]*#?[ \t]*\d+[ \t]*:(.*)$", _FLAGS)
_COST = re.compile(r"^[ \t]*(?:total[ \t]+)?cost[ \t]*[:=]?[ \t]*(\S+)[ \t]*$", _FLAGS)
_TOUR_SECTION = re.compile(r"^[ \t]*TOUR_SECTION[ \t]*:?", _FLAGS)
# As in "Length = 6528", or "Optimal tour for eil51 (426)".
_LENGTH = re.compile(
    r"^[ \t]*COMMENT\b.*?(?:\blength[ \t]*[:=]?[ \t]*|\boptim\w+ (?:tour|solution)\b.*\((?=[\d.]+\)))(\d+(?:\.\d+)?)",
    _FLAGS,
)


class ListedSolution(NamedTuple):
    """A published solution, as its file lists it. It has not been checked yet."""

    file: Path
    name: str  # of the instance that it is for
    routes: list[list[int]]  # without node 0, which is the depot or the first city. A tour is one route
    cost: str | None  # as the file states it


def has_routes_or_a_tour(text: str) -> bool:
    """Return whether a text has lines such as Route #1: 2 1, or a TOUR_SECTION."""
    return bool(_ROUTE.search(text) or _TOUR_SECTION.search(text))


def as_solution_of(instance: Problem, listed: ListedSolution) -> object:
    """Convert routes or a tour to what a solver would return. Raise Invalid if the problem has other solutions."""
    kind = instance.solution_kind
    if isinstance(kind, Routes):
        return listed.routes
    if isinstance(kind, Permutation) and kind.cyclic and len(listed.routes) == 1:
        return [0, *listed.routes[0]]
    raise Invalid(f"it has {len(listed.routes)} routes, which are no solution of {instance.problem}")


def solution_in(text: str, path: Path) -> ListedSolution | None:
    """Return the solution in a file's text, or None if the file holds a table instead."""
    file_name = Path(path.stem if path.suffix in SUFFIXES else path.name)
    name = file_name.stem.removesuffix(".opt")
    if (section := _TOUR_SECTION.search(text)) is not None:
        cost = found[1] if (found := _LENGTH.search(text, 0, section.start())) else None
        name = name.removesuffix(f".{cost}")  # LKH puts the length there
        return ListedSolution(path, name, [_tour(text[section.end() :].split())], cost)
    if routes := _ROUTE.findall(text):
        cost = str(number(found[1], signed=True)) if (found := _COST.search(text)) else None
        return ListedSolution(path, name, _routes([_nodes(route.split()) for route in routes]), cost)
    if file_name.suffix not in (".sol", ".tour"):
        return None
    words = text.split()
    if not words or not all(map(str.isdecimal, words)):
        raise InputError("expected a solution to check: lines such as Route #1: 2 1, or a TOUR_SECTION")
    starts_with_the_count = words[0] == str(len(words) - 1) and "0" in words[1:]  # as Concorde's does
    return ListedSolution(path, name, [_tour(words[starts_with_the_count:])], None)


def _nodes(words: list[str]) -> list[int]:
    for word in words:
        if not word.isdecimal() or len(word) > 18:
            raise InputError(f"{shorten(word, 30)!r} is not the number of a node")
    return list(map(int, words))


def _tour(words: list[str]) -> list[int]:
    """Return the cities that follow city 0 in a tour, counted from 0. The file may count from 0 or from 1."""
    while words and words[-1].upper() in ("EOF", "-1"):
        words.pop()
    if "-1" in words:
        raise InputError("it holds several tours, and only one is read")
    cities = _nodes(words)
    if len(cities) > 1 and cities[0] == cities[-1]:
        cities.pop()
    first = 0 if 0 in cities else 1
    if first not in cities:
        raise InputError("its tour lacks city 1")
    start = cities.index(first)
    return [city - first for city in cities[start + 1 :] + cities[:start]]


def _routes(routes: list[list[int]]) -> list[list[int]]:
    """Return routes without the depot, and counted from 0. The file may list the depot, and may count from 1."""
    routes = [route for route in routes if route]
    for depot in (0, 1):
        if routes and all(len(route) > 1 and route[0] == route[-1] == depot for route in routes):
            return [[node - depot for node in route[1:-1]] for route in routes]
    stops = sorted(node for route in routes for node in route)
    shift = 1 if stops == list(range(2, len(stops) + 2)) else 0
    return [[node - shift for node in route] for route in routes]
