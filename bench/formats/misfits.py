"""The refusal of a file that fits no format. It leads with the formats that came closest."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from bench.errors import LINE_BREAK, InputError

_SHARE_OF_THE_BEST = 0.6  # of its points, from which a second format is shown too
_FEWEST_POINTS = 2  # to come before a plugin's reader, of which it is not known how far it came


class Misfit(NamedTuple):
    format: str
    cause: str
    points: float  # see `noted.Fit`
    from_a_plugin: bool


def fits_no_format(problem: str | None, misfits: Sequence[Misfit], valid_as: Mapping[str, str]) -> InputError:
    """`valid_as` has the formats of other problems that do fit, each with its problem."""
    scope = f" of {problem}" if problem else ""
    hints = "".join(f" It is valid as {format}, a format of {other}." for format, other in valid_as.items())
    shown = _closest(misfits)
    causes = "".join(f"{LINE_BREAK}As {misfit.format}: {misfit.cause}." for misfit in shown)
    rest = ", ".join(misfit.format for misfit in misfits if misfit not in shown)
    others = f"{LINE_BREAK}Also tried: {rest}. Name one as the format to see its cause." if rest else ""
    return InputError(f"it fits no format{scope}.{hints} The closest:{causes}{others}")


def _closest(misfits: Sequence[Misfit]) -> list[Misfit]:
    """One or two of the built-in formats, and those of plugins."""
    plugins = [misfit for misfit in misfits if misfit.from_a_plugin]
    best, *others = sorted(
        (misfit for misfit in misfits if not misfit.from_a_plugin), key=lambda misfit: -misfit.points
    )
    second = [misfit for misfit in others[:1] if misfit.points >= _SHARE_OF_THE_BEST * best.points > 0]
    return [best, *second, *plugins] if best.points >= _FEWEST_POINTS else [*plugins, best, *second]
