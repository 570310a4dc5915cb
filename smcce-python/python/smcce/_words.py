"""Python's values as the words of the command line."""

import csv
import io
import numbers
import os
import pathlib
from collections.abc import Iterable, Mapping
from typing import Any, Protocol, SupportsFloat

import numpy as np

from ._errors import ModelError

Path = str | os.PathLike[str]
#: One value; several, for a sweep; or a sweep as the command writes it, such as "1:1:5".
Values = SupportsFloat | Iterable[SupportsFloat] | str
#: A name and the bytes of a file.
File = tuple[str, bytes]


class Columns(Protocol):
    """Values by the name of their column, as in a dict or a pandas frame."""

    def items(self) -> Iterable[tuple[Any, Iterable[Any]]]:
        """Each column, after its name."""


def word(value: object) -> str:
    """One value, with all its digits."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, str | os.PathLike):
        return str(os.fspath(value))
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, numbers.Integral):
        return str(int(value))
    if isinstance(value, SupportsFloat):
        return repr(float(value))
    raise TypeError(f"expected a number, a Boolean or a string, and not {value!r}")


def is_many(values: object) -> bool:
    """Whether some values are a list, even of one."""
    return isinstance(values, Iterable) and not isinstance(values, str) and getattr(values, "ndim", 1) > 0


def flags(options: Mapping[str, Any]) -> list[str]:
    """The flags for some keyword arguments. One that is None or False is left out."""
    words = []
    for keyword, value in options.items():
        flag = "--" + keyword.replace("_", "-")
        if value is None or value is False:
            continue
        if keyword == "set":
            for name, values in value.items():
                listed = f"[{','.join(map(word, values))}]" if is_many(values) else word(values)
                words.append(f"--set={name}={listed}")
        elif is_many(value):
            words += [f"{flag}={word(own)}" for own in value]
        else:
            words.append(flag if value is True else f"{flag}={word(value)}")
    return words


def read(path: Path) -> File:
    """A file, by the name that it was asked for."""
    return os.fspath(path), pathlib.Path(path).read_bytes()


def table(points: Path | Columns) -> File:
    """The file of `--points`."""
    if isinstance(points, str | os.PathLike):
        return read(points)
    columns = [[str(name), *map(word, values)] for name, values in points.items()]
    if len({len(column) for column in columns}) > 1:
        raise ModelError("the columns of the points must all have one length")
    text = io.StringIO()
    csv.writer(text, delimiter="\t").writerows(zip(*columns, strict=True))
    return "points", text.getvalue().encode()
