"""The allowed ranges of families' parameters."""

from typing import Annotated

from annotated_types import Interval

from bench.limits import MAX_NUMBERS

Count = Annotated[int, Interval(ge=0, le=MAX_NUMBERS // 4)]
Positive = Annotated[int, Interval(ge=1, le=MAX_NUMBERS // 4)]
Amount = Annotated[int, Interval(ge=1, le=10**17)]
Range = Annotated[int, Interval(ge=10, le=10**17)]
Share = Annotated[float, Interval(ge=0, le=1)]
