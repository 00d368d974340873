"""An instance whose numbers are symbols."""

import sys
from typing import Any

import numpy as np

from bench.model.amounts.units import Units
from bench.model.problem import Problem
from bench.tools.prove.logic.polynomials import unknown
from bench.tools.prove.scope import Region
from bench.tools.prove.symbols.arrays import read_only_array
from bench.tools.prove.symbols.frames import is_bound_to_refuse
from bench.tools.prove.symbols.magnitudes import Inputs
from bench.tools.prove.symbols.numbers import Symbol
from bench.tools.prove.symbols.values import Value
from bench.tools.prove.symbols.walk import Walk


class _WatchedUnits(Units):
    """Units that tell the walk when they are read. Code that reads them may treat decimals in another way."""

    def __getattribute__(self, name: str) -> Any:
        if name in Units.__dataclass_fields__:
            if is_bound_to_refuse(sys._getframe(1)):
                Walk.current.quotes_units = True
            else:
                Walk.current.reads_units = True
        return super().__getattribute__(name)


def inputs_of(region: Region) -> Inputs:
    return Inputs(region.ranges, region.scope.largest, region.scope.exact_arithmetic)


def symbol_for(name: str, plain_type: type = np.int64) -> Symbol:
    return Symbol(Value(unknown(name)), plain_type)


def instance_of_symbols(region: Region, like: Problem) -> Problem:
    """The region's instance for the current walk. It takes all but its unknowns from the real instance `like`."""
    fields = like.fields()
    for name in region.scope.fields:
        entries = np.array(fields[name], dtype=object)
        for index, cell in np.ndenumerate(region.shape.places[name]):
            if cell in region.names:
                entries[index] = symbol_for(region.names[int(cell)], np.int64 if index else int)
        fields[name] = read_only_array(entries) if entries.ndim else entries.item()
    return like.trusted(fields, _WatchedUnits(like.units.value_places))
