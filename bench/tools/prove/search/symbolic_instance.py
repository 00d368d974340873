"""Build an instance whose numbers are symbols."""

import sys
from typing import Any

import numpy as np

from bench.model.amounts.units import Units
from bench.model.problem import Problem
from bench.tools.prove.logic.polynomials import unknown
from bench.tools.prove.scope import InputRegion
from bench.tools.prove.symbols.arrays import read_only_array
from bench.tools.prove.symbols.execution import SymbolicExecution
from bench.tools.prove.symbols.frames import is_bound_to_refuse
from bench.tools.prove.symbols.magnitudes import InputBounds
from bench.tools.prove.symbols.numbers import Symbol
from bench.tools.prove.symbols.values import Value


class _WatchedUnits(Units):
    """Units that record when they are read, because code that reads them may treat decimals differently."""

    def __getattribute__(self, name: str) -> Any:
        if name in Units.__dataclass_fields__:
            if is_bound_to_refuse(sys._getframe(1)):
                SymbolicExecution.current.quotes_units = True
            else:
                SymbolicExecution.current.reads_units = True
        return super().__getattribute__(name)


def inputs_of(region: InputRegion) -> InputBounds:
    """Return the bounds on a region's unknowns."""
    return InputBounds(region.ranges, region.scope.largest, region.scope.exact_arithmetic)


def symbol_for(name: str, concrete_type: type = np.int64) -> Symbol:
    """Return the symbol for a named unknown."""
    return Symbol(Value(unknown(name)), concrete_type)


def instance_of_symbols(region: InputRegion, like: Problem) -> Problem:
    """Return the region's symbolic instance for the current execution.

    Everything other than the unknowns is copied from the concrete instance `like`.
    """
    fields = like.fields()
    for name in region.scope.fields:
        entries = np.array(fields[name], dtype=object)
        for index, cell in np.ndenumerate(region.shape.places[name]):
            if cell in region.names:
                entries[index] = symbol_for(region.names[int(cell)], np.int64 if index else int)
        fields[name] = read_only_array(entries) if entries.ndim else entries.item()
    return like.trusted(fields, _WatchedUnits(like.units.value_places))
