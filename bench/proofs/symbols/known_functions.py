"""The functions of NumPy, and the methods of its arrays, that may be given symbols. Each is listed by its name."""

import numpy as np


def name_of(function: object) -> str:
    """A method of a ufunc, such as `np.add.at`, goes by the name of that."""
    owner = getattr(function, "__self__", None)
    return str(getattr(owner if isinstance(owner, np.ufunc) else function, "__name__", ""))


def _names(text: str) -> frozenset[str]:
    return frozenset(text.split())


# They only rearrange their first argument, and may share its memory.
VIEWS = _names(
    "atleast_1d atleast_2d broadcast_to copy diagonal expand_dims flatten flip fliplr flipud moveaxis ravel reshape "
    "squeeze swapaxes transpose"
)

# They change their first argument.
IN_PLACE = _names("copyto fill fill_diagonal put putmask")

# Their result rests on no number of their first argument, as all symbols are finite.
BLIND = _names("isfinite isinf isnan ndim ones_like shape size zeros_like")

# They give positions, which rest only on the order of the entries. Each has so many arguments before its options.
ORDERING = {"argpartition": 2, "argsort": 1, "lexsort": 1}

# They take a list of arrays.
JOINING = _names("column_stack concatenate hstack stack vstack")

# On Python objects they do the same as on NumPy's numbers, by arithmetic and comparisons alone.
CALCULATING = _names(
    "absolute add ceil divide equal floor floor_divide greater greater_equal less less_equal matmul maximum minimum "
    "multiply negative not_equal positive power remainder sign square subtract trunc "
    "all amax amin any append argmax argmin argwhere array_equal clip column_stack compress concatenate count_nonzero "
    "cumprod cumsum delete diag diff dot einsum flatnonzero hstack inner insert max min nonzero outer prod repeat "
    "roll searchsorted sort stack sum take take_along_axis tile trace tril triu vstack where"
)
