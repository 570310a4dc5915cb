"""A model, and the questions about it."""

import dataclasses
import functools
import json
import os
import pathlib
import sys
import tempfile
import warnings
from collections.abc import Iterable, Mapping
from typing import Any, Literal

from . import _native, _words
from ._errors import ModelWarning, UntrustedWarning
from ._results import Decision, Distribution, Paths, Report, Result, Sweep
from ._words import Columns, File, Path, Values

Method = Literal["auto", "mc", "ce", "split"]
Powers = Literal["falling", "written"]
Molecules = float | Literal["declared"]


def load(
    path: Path,
    *,
    properties: Path | Iterable[Path] = (),
    molecules: Molecules | None = None,
    powers: Powers | None = None,
) -> "Model":
    """Reads a PRISM, SBML, Galileo or `.smcce` file.

    `properties` are files of PRISM queries. `molecules` and `powers` say how an SBML file is read.
    """
    paths = [properties] if isinstance(properties, str | os.PathLike) else properties
    return Model(_words.read(path), list(map(_words.read, paths)), molecules, powers)._checked()


def parse(text: str, *, molecules: Molecules | None = None, powers: Powers | None = None) -> "Model":
    """Reads a model from text, in any of the languages of `load`."""
    return Model(("model", text.encode()), [], molecules, powers)._checked()


@dataclasses.dataclass(frozen=True)
class _Call:
    """One subcommand, with its word after the model and its keyword arguments."""

    model: "Model"
    subcommand: str
    question: str | None
    options: dict[str, Any]
    points: File | None = None

    def run(self) -> _native.Reply:
        asked = [] if self.question is None else ["--", self.question]
        words = [self.subcommand, *self.model._reading, *_words.flags(self.options), *asked]
        return self.model._session.run(words, self.points)

    def objects(self) -> list[dict[str, Any]]:
        """What it prints as JSON. Its warnings become one of Python's."""
        reply = dataclasses.replace(self, options=self.options | {"json": True}).run()
        objects = [json.loads(line) for line in reply.output.split("\n") if line]
        is_sound = all(own.get("trusted", True) and own.get("answer") != "undecided" for own in objects)
        said = [own.removeprefix("warning: ") for own in reply.messages if own.startswith("warning: ")]
        if said or not is_sound:
            warnings.warn("\n".join(said) or "the result is not trusted", UntrustedWarning, stacklevel=_outside())
        if self.options.get("explain"):
            print(*(own for own in reply.messages if not own.startswith("warning: ")), sep="\n", file=sys.stderr)
        return objects

    def report(self, seed: int) -> Report:
        with tempfile.TemporaryDirectory() as folder:
            page = pathlib.Path(folder, "report.html")
            changed = {"report": page, "seed": seed, "save_tilt": None}
            dataclasses.replace(self, options=self.options | changed).run()
            return Report(page.read_text(encoding="utf-8"))

    def records(self) -> Any:
        """One result, or a sweep of them."""
        objects = self.objects()
        report = functools.partial(self.report, objects[0]["seed"] if objects else 0)
        records = [Decision(own, report) if "answer" in own else Result(own, report) for own in objects]
        has_lists = self.points is not None or any(map(_words.is_many, (self.options["set"] or {}).values()))
        return Sweep(records, report) if has_lists or len(records) != 1 else records[0]


def _outside() -> int:
    """The depth of the first caller outside this file, for a warning to point at."""
    depth, frame = 1, sys._getframe(1)
    while frame.f_back and frame.f_code.co_filename == __file__:
        depth, frame = depth + 1, frame.f_back
    return depth


def _keywords(arguments: dict[str, Any], *others: str) -> dict[str, Any]:
    """A method's arguments, but for those that are no flags."""
    return {name: value for name, value in arguments.items() if name not in ("self", *others)}


class Model:
    """A model from `load` or `parse`. It can be pickled, and used from several threads at once.

    Its methods take the flags of the command `smcce` as keyword arguments, with the command's defaults.
    `set` gives parameters their values by name. A mistake raises `ModelError`, and a fault of the
    running model raises `Fault`. A result that is not trusted comes with an `UntrustedWarning`.
    """

    def __init__(
        self, file: File, property_files: list[File], molecules: Molecules | None, powers: Powers | None
    ) -> None:
        self._arguments = (file, property_files, molecules, powers)
        self._reading = _words.flags({"molecules": molecules, "powers": powers})
        self._session = _native.Session(file, property_files)

    def __reduce__(self) -> tuple[Any, ...]:
        return Model, self._arguments

    def __repr__(self) -> str:
        return f"<smcce.Model from {self._arguments[0][0]!r}>"

    def _checked(self) -> "Model":
        for doubt in self._session.doubts(self._reading):
            warnings.warn(doubt, ModelWarning, stacklevel=_outside())
        return self

    def check(
        self,
        property: str | None = None,
        *,
        set: Mapping[str, Values] | None = None,
        points: Path | Columns | None = None,
        method: Method | None = None,
        rel_error: float | None = None,
        abs_error: float | None = None,
        paths: int | None = None,
        confidence: float | None = None,
        sensitivity: bool = False,
        importance: bool = False,
        explain: bool = False,
        report: Path | None = None,
        save_tilt: Path | None = None,
        load_tilt: Path | None = None,
        max_time: float | None = None,
        max_steps: int | None = None,
        max_states: int | None = None,
        seed: int | None = None,
        threads: int | None = None,
    ) -> Any:
        """The value of a property of the model, or of a formula or a quantity in our language or in PRISM's.

        It gives a `Result`, or a `Sweep` of them: where `set` has a list of values, where `points` has a
        table of them, or where there are several results. With no property, all are checked that take no
        arguments. One that is a claim gives a `Decision`.
        """
        options = _keywords(locals(), "property", "points")
        return _Call(self, "check", property, options, None if points is None else _words.table(points)).records()

    def test(
        self,
        claim: str | None = None,
        *,
        set: Mapping[str, Values] | None = None,
        points: Path | Columns | None = None,
        method: Method | None = None,
        false_yes: float | None = None,
        false_no: float | None = None,
        confidence: float | None = None,
        indifference: float | None = None,
        explain: bool = False,
        load_tilt: Path | None = None,
        max_time: float | None = None,
        max_steps: int | None = None,
        max_states: int | None = None,
        seed: int | None = None,
        threads: int | None = None,
    ) -> Any:
        """Tests a claim such as "loss(2) < 1e-6", and gives a `Decision`, or a `Sweep` of them as `check` does."""
        options = _keywords(locals(), "claim", "points")
        return _Call(self, "test", claim, options, None if points is None else _words.table(points)).records()

    def distribution(
        self,
        expression: str,
        *,
        at: float | None = None,
        long_run: bool = False,
        set: Mapping[str, Values] | None = None,
        down_to: float | None = None,
        method: Method | None = None,
        rel_error: float | None = None,
        confidence: float | None = None,
        explain: bool = False,
        report: Path | None = None,
        max_time: float | None = None,
        max_steps: int | None = None,
        max_states: int | None = None,
        seed: int | None = None,
        threads: int | None = None,
    ) -> Distribution:
        """The probability of each value of an expression, `at` a time or in the `long_run`."""
        options = _keywords(locals(), "expression")
        call = _Call(self, "distribution", expression, options)
        *rows, whole = call.objects()
        return Distribution(rows, whole, functools.partial(call.report, whole["seed"]))

    def simulate(
        self,
        until: float | None = None,
        *,
        every: float | None = None,
        paths: int | None = None,
        stop: str | None = None,
        show: str | Iterable[str] = (),
        set: Mapping[str, Values] | None = None,
        max_time: float | None = None,
        max_steps: int | None = None,
        seed: int | None = None,
        threads: int | None = None,
    ) -> Paths:
        """Paths of the model, each by itself.

        They are shown `every` so often, or else at 101 even times; with neither `every` nor `paths`, one
        path is shown at each of its events. A path that `stop` has ended keeps its last state, and with
        no `until` that is all that is shown of many paths. `show` adds expressions to the variables.
        """
        options = _keywords(locals())
        reply = _Call(self, "simulate", None, options).run()
        for message in reply.messages:
            warnings.warn(message.removeprefix("warning: "), UntrustedWarning, stacklevel=_outside())
        assert reply.paths is not None
        return Paths(reply.paths)

    def describe(self, *, set: Mapping[str, Values] | None = None, prism: bool = False) -> str:
        """The model as it was understood, or in the PRISM language."""
        return _Call(self, "describe", None, {"set": set, "prism": prism}).run().output
