"""The refusal of a file that fits no format. It leads with the formats that came closest."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from bench.errors import LINE_BREAK, InputError, NeedsProblem, OverLimit
from bench.model.registry.entries import Reader

_SHARE_OF_THE_BEST = 0.6  # of its points, from which a second format is shown too
_FEWEST_POINTS = 2  # to come before a plugin's reader, of which it is not known how far it came
_MOST_OTHERS = 3
_POINTS_FOR_A_LIMIT = 2  # a file that is only too large is refused early, however well the rest would fit


class Misfit(NamedTuple):
    reader: Reader
    error: InputError
    fitted: float  # see `noted.Fit`

    @property
    def points(self) -> float:
        return self.fitted + (_POINTS_FOR_A_LIMIT if isinstance(self.error, OverLimit) else 0)


def fits_no_format(problem: str | None, misfits: Sequence[Misfit]) -> InputError:
    """The error that gives the causes for the closest formats, and the problems that might read the file if named."""
    for misfit in misfits:
        if isinstance(misfit.error, OverLimit) and math.isinf(
            misfit.fitted
        ):  # it is in this format, and only too large
            return OverLimit(f"as {misfit.reader.name}, {misfit.error}")
    scope = f" of {problem}" if problem else ""
    unsure = [misfit for misfit in misfits if isinstance(misfit.error, NeedsProblem)]
    shown = _closest([misfit for misfit in misfits if misfit not in unsure], is_named=problem is not None)
    hints = "".join(f"{LINE_BREAK}{str(misfit.error)[0].upper()}{str(misfit.error)[1:]}." for misfit in unsure)
    causes = "".join(f"{LINE_BREAK}As {misfit.reader.name}: {misfit.error}." for misfit in shown)
    rest = ", ".join(misfit.reader.name for misfit in misfits if misfit not in (*shown, *unsure))
    others = f"{LINE_BREAK}Also tried: {rest}. Name one as the format to see its cause." if rest else ""
    if unsure and all(misfit.points <= max(_FEWEST_POINTS, *(own.points for own in unsure)) for misfit in shown):
        closest = f"{LINE_BREAK}Of the other formats, the closest:{causes}"
        return InputError(f"its content does not tell its problem.{hints}{closest}{others}")
    return InputError(f"it fits no format{scope}. The closest:{causes}{hints}{others}")


def _closest(misfits: Sequence[Misfit], *, is_named: bool) -> list[Misfit]:
    """One or two of the built-in formats, and those of plugins. Of a named problem's few formats, more are shown."""
    plugins = [misfit for misfit in misfits if not misfit.reader.built_in]
    ranked = sorted((misfit for misfit in misfits if misfit.reader.built_in), key=lambda misfit: -misfit.points)
    if not ranked:
        return plugins
    best, *others = ranked
    second = [misfit for misfit in others[:1] if misfit.points >= _SHARE_OF_THE_BEST * best.points > 0]
    if is_named and (best.points < _FEWEST_POINTS or best.reader.name == "table"):  # none is clearly the closest
        second = [misfit for misfit in others if misfit.reader.name != "json"][:_MOST_OTHERS]
    return [best, *second, *plugins] if best.points >= _FEWEST_POINTS else [*plugins, best, *second]
