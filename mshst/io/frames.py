"""From a DataFrame to lines of values."""

from numbers import Real

import pandas as pd

from .cells import UNNAMED, Source


def from_frame(frame: pd.DataFrame) -> Source:
    """The header and the data, and whether the frame's types show that names come first."""
    if frame.columns.nlevels > 1 or not frame.size:
        raise ValueError("the DataFrame must have one row of column names, and some data")
    frame = frame.rename(columns=str)
    first = frame.iloc[:, 0]
    numeric = isinstance(first.iloc[0], Real) and first.dtype != "category"
    if pd.api.types.is_bool_dtype(first):  # True and False name two rows at most
        numeric = first.duplicated().any() or pd.api.types.is_bool_dtype(frame.iloc[:, -1])
    if frame.index.names != [None] or not pd.api.types.is_integer_dtype(frame.index):
        frame, named = frame.reset_index(allow_duplicates=True), True
    elif numeric and not UNNAMED.fullmatch(first.name):  # then it is read as to_csv saves it
        frame, named = frame.reset_index(names="", allow_duplicates=True), False
    else:
        named = not numeric
    lines = [list(frame.columns), *frame.astype(object).to_numpy().tolist()]
    return Source(list(enumerate(lines, 1)), names_first=named)
