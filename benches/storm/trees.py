"""Compares smcce with Storm on a folder of Galileo files: values, mean times and speed. Needs stormpy 2.

The folder has a `cases.tsv`, whose rows start with a file and a time. Storm uses its modularisation, and no
symmetry reduction. Each side's time is from reading the file to the answer, the least of some turns.
It fails if smcce is slower at the median, or is not trusted where Storm has a value.
"""

import argparse
import dataclasses
import json
import math
import multiprocessing
import pathlib
import statistics
import subprocess
import sys
import time
import warnings
from multiprocessing.connection import Connection

import stormpy  # type: ignore
import stormpy.dft  # type: ignore

# Storm's own values are good to about this share, and an interval is four standard errors wide.
STORMS_ERROR = 1e-5
MOST_WIDTHS = 1.1


@dataclasses.dataclass(frozen=True)
class Answer:
    """What one side found, and how long it took."""

    value: float
    seconds: float
    width: float = 0.0
    verdict: str = ""


def storm_in_child(tree: pathlib.Path, query: str, pipe: Connection) -> None:
    """Sends Storm's answer, or none if it refuses the tree."""
    warnings.simplefilter("ignore")
    environment = stormpy.dft.DftEnvironment()
    environment.analysis_environment.use_modularisation = query.startswith("P")
    environment.model_builder_environment.use_symmetry_reduction = False
    started = time.perf_counter()
    try:
        loaded = stormpy.dft.prepare_for_analysis(stormpy.dft.load_dft_galileo_file(str(tree)))
        value = stormpy.dft.analyze_dft(loaded, stormpy.parse_properties(query), environment=environment)[0]
    except (RuntimeError, stormpy.dft.StormError):
        value = math.nan
    pipe.send(Answer(value, time.perf_counter() - started))


def storm(tree: pathlib.Path, query: str, limit: float) -> Answer:
    """Storm's answer, or no value and the limit if it takes longer."""
    ours, theirs = multiprocessing.Pipe()
    child = multiprocessing.Process(target=storm_in_child, args=(tree, query, theirs))
    child.start()
    answer: Answer = ours.recv() if ours.poll(limit) else Answer(math.nan, limit)
    child.kill()
    child.join()
    return answer


def smcce(command: str, tree: pathlib.Path, question: str) -> Answer:
    """The command's answer with default settings. Its time includes the start of its process."""
    started = time.perf_counter()
    words = [command, "check", str(tree), question, "--json", "--seed", "1"]
    printed = subprocess.run(words, capture_output=True, text=True, check=False).stdout
    seconds = time.perf_counter() - started
    if not printed:
        return Answer(math.nan, seconds, verdict="refused")
    result = json.loads(printed)
    verdict = "proved" if result["proved"] else "trusted" if result["trusted"] else "NOT TRUSTED"
    if result["value"] is None:
        return Answer(math.inf if result["infinite"] else math.nan, seconds, verdict=verdict)
    low, high = result["interval"]
    return Answer(result["value"], seconds, (math.inf if high is None else high) - low, verdict)


def cells(own: Answer, peer: Answer) -> str:
    """Both answers as cells of a table."""
    allowed = MOST_WIDTHS * own.width + STORMS_ERROR * abs(own.value)
    differs = own.value != peer.value and not abs(own.value - peer.value) <= allowed
    remark = " DIFFERS" if differs and not math.isnan(peer.value) else ""
    return f"{own.value:.6e} {own.verdict}{remark} | {own.seconds:.3f} | {peer.value:.6e} | {peer.seconds:.3f}"


def compare(options: argparse.Namespace) -> bool:
    """Prints the table, and tells whether the targets are met."""
    ratios, doubtful = [], 0
    print("| Tree | Unreliability | s | Storm's | s | Mean time | s | Storm's | s |\n|---" + "|--:" * 8 + "|")
    for line in (options.folder / "cases.tsv").read_text().splitlines()[1:]:
        name, deadline, *_ = line.split("\t")
        tree, query = options.folder / name, f'Pmin=? [F<={deadline} "failed"]'
        ours: list[Answer] = []
        theirs: list[Answer] = []
        while len(ours) < options.turns and not any(math.isnan(own.value) for own in theirs):
            ours.append(smcce(options.command, tree, f"unreliability({deadline})"))
            theirs.append(storm(tree, query, options.limit))
        own, peer = (min(answers, key=lambda answer: answer.seconds) for answers in (ours, theirs))
        if not math.isnan(peer.value):
            ratios.append(own.seconds / peer.seconds)
            doubtful += own.verdict not in ("proved", "trusted")
        times = cells(smcce(options.command, tree, "mttf"), storm(tree, 'Tmin=? [F "failed"]', options.limit))
        print(f"| {name} | {cells(own, peer)} | {times} |", flush=True)
    median = statistics.median(ratios)
    print(f"\nNot trusted: {doubtful}. Over Storm: {median:.2f} at the median of {len(ratios)}.")
    return doubtful == 0 and median <= 1


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=pathlib.Path)
    parser.add_argument("--command", default="target/release/smcce")
    parser.add_argument("--turns", type=int, default=3)
    parser.add_argument("--limit", type=float, default=20.0, help="Storm's seconds for a question")
    sys.exit(0 if compare(parser.parse_args()) else 1)
