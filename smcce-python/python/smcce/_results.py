"""What a model's methods give."""

import abc
import dataclasses
import html
import importlib
import math
import pathlib
from collections.abc import Callable, Iterator, Mapping
from typing import Any, Generic, TypeVar

import numpy as np
import numpy.typing as npt

from . import _native
from ._words import Path

Floats = npt.NDArray[np.float64]
Booleans = npt.NDArray[np.bool_]


@dataclasses.dataclass(frozen=True, repr=False)
class Report:
    """A self-contained HTML page. A notebook shows it."""

    html: str

    def save(self, path: Path) -> None:
        """Writes it to a file."""
        pathlib.Path(path).write_text(self.html, encoding="utf-8")

    def _repr_html_(self) -> str:
        # A frame keeps the page's style from the notebook's.
        style = "width:100%;height:42rem;border:1px solid #d8dde4"
        return f'<iframe sandbox title="smcce report" style="{style}" srcdoc="{html.escape(self.html)}"></iframe>'


class _Shown:
    """Something that has the command's text, and can be run again for its report."""

    _text: str
    _report: Callable[[], Report]

    def report(self) -> Report:
        """The page that `--report` writes. It takes one more run, with the same seed."""
        return self._report()

    def __repr__(self) -> str:
        return self._text

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(self._text)}</pre>"


def _figures(key: str, value: Any) -> Any:
    """JSON has `null` for a figure that is not finite."""
    if key.endswith(("interval", "bounds")):
        return (-math.inf if value[0] is None else value[0], math.inf if value[1] is None else value[1])
    is_a_figure = key in ("value", "probability", "log10_probability", "relative_variance")
    return math.nan if value is None and is_a_figure else value


class _Record(_Shown, Mapping[str, Any]):
    """One JSON object of the command. Its keys are attributes too."""

    property: str
    parameters: dict[str, Any]
    proved: bool
    warnings: list[str]
    checks: list[dict[str, str]]
    stages: list[dict[str, Any]]
    method: str
    paths: int
    steps: int
    seed: int
    seconds: float

    def __init__(self, fields: dict[str, Any], report: Callable[[], Report]) -> None:
        self.__dict__.update({key: _figures(key, value) for key, value in fields.items()})
        self._inputs: dict[str, Any] = fields.get("_inputs", {})
        self._text = fields.get("_text", fields["property"])
        self._report = report

    def __getitem__(self, key: str) -> Any:
        if key.startswith("_"):
            raise KeyError(key)
        return self.__dict__[key]

    def __iter__(self) -> Iterator[str]:
        return (key for key in self.__dict__ if not key.startswith("_"))

    def __len__(self) -> int:
        return sum(1 for _ in self)

    @abc.abstractmethod
    def _row(self) -> dict[str, Any]:
        """Its own columns in a frame."""


class Result(_Record):
    """A probability or a quantity. Its attributes are the JSON keys of `smcce check`; look at `trusted` first."""

    value: float
    infinite: bool
    probability: float
    log10_probability: float
    interval: tuple[float, float]
    log10_interval: tuple[float, float]
    bounds: tuple[float, float]
    log10_bounds: tuple[float, float]
    trusted: bool
    confidence: float
    advice: str | None
    states: int
    hits: int
    undecided: int
    training_paths: int
    relative_variance: float
    routes: list[dict[str, Any]]
    #: These two are present with `sensitivity=True`.
    sensitivity: list[dict[str, Any]]
    not_covered: list[dict[str, str]]
    #: These two are present with `importance=True`.
    scenarios: list[dict[str, Any]]
    importance: list[dict[str, Any]]

    def __init__(self, fields: dict[str, Any], report: Callable[[], Report]) -> None:
        super().__init__(fields, report)
        if self.infinite:
            self.value = math.inf
            self.interval = self.bounds = (math.inf, math.inf)
        if self.probability == 0 and math.isnan(self.log10_probability):
            self.log10_probability = -math.inf

    def __float__(self) -> float:
        return self.value

    def _row(self) -> dict[str, Any]:
        low, high = self.interval
        row = {"value": self.value, "low": low, "high": high, "trusted": self.trusted, "proved": self.proved}
        row |= {f"elasticity_{own['parameter']}": own["elasticity"] for own in self.get("sensitivity", [])}
        return row | {f"importance_{own['part']}": own["share"] for own in self.get("importance", [])}


class Decision(_Record):
    """The answer to a claim. Its attributes are the JSON keys of `smcce test`."""

    hypothesis: str
    #: "yes", "no" or "undecided".
    answer: str
    false_yes: float
    false_no: float
    indifference: list[float] | None
    estimate: Result | None

    def __init__(self, fields: dict[str, Any], report: Callable[[], Report]) -> None:
        super().__init__(fields, report)
        self.estimate = fields["estimate"] and Result(fields["estimate"], report)

    def __bool__(self) -> bool:
        return self.answer == "yes"

    def _row(self) -> dict[str, Any]:
        return {"answer": self.answer, "proved": self.proved}


Each = TypeVar("Each", bound=_Record)


class Sweep(_Shown, list[Each], Generic[Each]):
    """The results at each point, as a list."""

    def __init__(self, results: list[Each], report: Callable[[], Report]) -> None:
        list.__init__(self, results)
        self._report = report

    @property
    def _text(self) -> str:  # type: ignore[override]
        lines = (", ".join([own._text.splitlines()[0], *(f"{k}={v}" for k, v in own._inputs.items())]) for own in self)
        return "\n".join(lines)

    @property
    def value(self) -> Floats:
        """The value at each point."""
        return np.array([own["value"] for own in self], dtype=np.float64)

    @property
    def interval(self) -> Floats:
        """The ends of each one's interval, as points x 2."""
        return np.array([own["interval"] for own in self], dtype=np.float64).reshape(-1, 2)

    @property
    def trusted(self) -> Booleans:
        """Whether each is trusted."""
        return np.array([own["trusted"] for own in self], dtype=np.bool_)

    def to_pandas(self) -> Any:
        """A pandas frame with a row for each point: the property, what was set, and the result."""
        rows = []
        for own in self:
            result = {"property": own.property} | own._row()
            inputs = {name + "_" * (name in result): value for name, value in own._inputs.items()}
            rows.append({"property": own.property} | inputs | result)
        return importlib.import_module("pandas").DataFrame(rows)


class Distribution(_Shown):
    """The law of a number, as arrays with an entry for each of its values."""

    def __init__(self, rows: list[dict[str, Any]], whole: dict[str, Any], report: Callable[[], Report]) -> None:
        def floats(key: str) -> Floats:
            return np.array([_figures(key, row[key]) for row in rows], dtype=np.float64)

        self.value = floats("value")
        self.probability = floats("probability")
        self.log10_probability = floats("log10_probability")
        #: Values x 2, as are their logarithms.
        self.interval = floats("interval").reshape(-1, 2)
        self.log10_interval = floats("log10_interval").reshape(-1, 2)
        self.proved: Booleans = np.array([row["proved"] for row in rows], dtype=np.bool_)
        self.trusted: Booleans = np.array([row["trusted"] for row in rows], dtype=np.bool_)
        self.property: str = whole["property"]
        self.parameters: dict[str, Any] = whole["parameters"]
        self.confidence: float = whole["confidence"]
        self.warnings: list[str] = whole["warnings"]
        self.stages: list[dict[str, Any]] = whole["stages"]
        self.seed: int = whole["seed"]
        self.seconds: float = whole["seconds"]
        self._text = whole["_text"]
        self._report = report

    def __len__(self) -> int:
        return len(self.value)

    def to_pandas(self) -> Any:
        """A pandas frame with the columns of `smcce distribution --csv`."""
        columns = {"value": self.value, "probability": self.probability}
        ends = {"low": self.interval[:, 0], "high": self.interval[:, 1]}
        verdicts = {"trusted": self.trusted, "proved": self.proved}
        return importlib.import_module("pandas").DataFrame({**columns, **ends, **verdicts})


class Paths(Mapping[str, Floats]):
    """Simulated paths. `paths["X"]` has the values of X, as paths x times. Booleans are 0 and 1."""

    def __init__(self, paths: _native.Paths) -> None:
        #: The times that they are shown at.
        self.time: Floats = np.frombuffer(paths.times)
        #: For each path, when `stop` ended it; NaN if it did not.
        self.stopping_time: Floats = np.frombuffer(paths.stopping_times)
        self.seed = paths.seed
        self._places = {name: place for place, name in enumerate(paths.variables)}
        self._values = np.frombuffer(paths.values).reshape(len(self.stopping_time), len(self.time), len(self._places))

    def __getitem__(self, name: str) -> Floats:
        if name not in self._places:
            raise KeyError(f"the paths have no {name!r}; they have {', '.join(self._places)}")
        return self._values[:, :, self._places[name]]

    def __iter__(self) -> Iterator[str]:
        return iter(self._places)

    def __len__(self) -> int:
        return len(self._places)

    def __repr__(self) -> str:
        return f"<{len(self.stopping_time)} paths of {', '.join(self)} at {len(self.time)} times, seed {self.seed}>"
