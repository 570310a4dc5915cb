"""Times smcce at five digits beside Storm's default run, on middle-sized chains. Needs stormpy 2.

Each side reads the model, builds its states and solves. They run in turns, and the least time counts.
It fails if a value is not proved, or if smcce is slower at the median or ever three times slower.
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
import tempfile
import time
from multiprocessing.connection import Connection

import stormpy  # type: ignore

HERE = pathlib.Path(__file__).parent
RELATIVE_ERROR = 1e-5
WORST_RATIO = 3.0
# Storm's default iteration has no bound on its error, so only a larger gap is worth a remark.
NOTABLE_GAP = 1e-4


@dataclasses.dataclass(frozen=True)
class Case:
    """A question about a model, with values for its open constants."""

    model: str
    constants: str
    query: str


OWN_CASES = [
    Case("kanban.sm", "t=3", 'R{"throughput"}=? [ S ]'),
    Case("kanban.sm", "t=4", 'R{"throughput"}=? [ S ]'),
    Case("kanban.sm", "t=4", 'R{"time"}=? [ F done4=t ]'),
    Case("kanban.sm", "t=4", "P=? [ F<=20 redo4=t ]"),
    Case("factory.sm", "n=8", 'R{"income"}=? [ S ]'),
    Case("factory.sm", "n=8", 'R{"income"}=? [ C<=50 ]'),
    Case("cascade.sm", "n=13", 'R{"active"}=? [ S ]'),
    Case("cascade.sm", "n=16", 'R{"time"}=? [ F third=n ]'),
    Case("cascade.sm", "n=16", "P=? [ F<=10 third>=n-2 ]"),
    Case("slots.pm", "b=40", 'R{"queued"}=? [ S ]'),
    Case("slots.pm", "b=40", 'R{"slots"}=? [ F q1=b ]'),
    Case("slots.pm", "b=40", "P=? [ q2<b U q3=b ]"),
    Case("slots.pm", "b=60", "P=? [ F<=1000 q1+q2+q3>=b ]"),
    Case("polling13.sm", "", "S=? [ full1 & !(at=1 & serving) ]"),
    Case("polling13.sm", "", "P=? [ !(at=2 & serving) U (at=1 & serving) ]"),
    Case("polling15.sm", "", "P=? [ !(at=2 & serving) U (at=1 & serving) ]"),
]

# These models are those of the PRISM Benchmark Suite.
SUITE_CASES = [
    Case("tandem.sm", "c=255", 'R{"customers"}=? [ S ]'),
    Case("tandem.sm", "c=511", "P=? [ F<=0.25 sc=c ]"),
    Case("cluster.sm", "N=64", 'S=? [ !"minimum" ]'),
    Case("cluster.sm", "N=128", 'P=? [ F<=100 !"minimum" ]'),
    Case("cluster.sm", "N=64", 'R{"num_repairs"}=? [ C<=100 ]'),
    Case("brp.pm", "N=1024,MAX=5", "P=? [ F s=5 ]"),
    Case("crowds.pm", "TotalRuns=6,CrowdSize=10", "P=? [ F observe0>1 ]"),
    Case("crowds.pm", "TotalRuns=5,CrowdSize=15", "P=? [ F observe0>1 ]"),
]


@dataclasses.dataclass(frozen=True)
class Answer:
    """What one side found, and how long it took."""

    value: float
    seconds: float
    states: int
    proved: bool = False


def polling(stations: int) -> str:
    """A server that visits some stations in a ring, each of which holds one job."""
    lines = ["ctmc", "module ring", f"at : [1..{stations}]; serving : bool;"]
    lines += [f"full{own} : bool;" for own in range(1, stations + 1)]
    for own in range(1, stations + 1):
        onward = f"(at'={own % stations + 1})"
        lines += [
            f"[] !full{own} -> 1/{stations} : (full{own}'=true);",
            f"[] at={own} & !serving & !full{own} -> 200 : {onward};",
            f"[] at={own} & !serving & full{own} -> 200 : (serving'=true);",
            f"[] at={own} & serving -> 1 : {onward} & (serving'=false) & (full{own}'=false);",
        ]
    return "\n".join([*lines, "endmodule"])


def storm_in_child(model: pathlib.Path, case: Case, pipe: Connection) -> None:
    """Sends Storm's answer."""
    started = time.perf_counter()
    program = stormpy.parse_prism_program(str(model), prism_compatibility=True)
    program = stormpy.instantiate_constants(program, case.constants)[0] if case.constants else program
    properties = stormpy.parse_properties(case.query, program)
    chain = stormpy.build_model(program, properties)
    result = stormpy.model_checking(chain, properties[0], only_initial_states=True)
    value = result.get_value(chain.initial_states[0])
    pipe.send(Answer(value, time.perf_counter() - started, chain.nr_states))


def storm(model: pathlib.Path, case: Case, limit: float) -> Answer:
    """Storm's answer, or no value and the limit if it takes longer."""
    ours, theirs = multiprocessing.Pipe()
    child = multiprocessing.Process(target=storm_in_child, args=(model, case, theirs))
    child.start()
    theirs.close()
    answer: Answer = ours.recv() if ours.poll(limit) else Answer(math.nan, limit, 0)
    child.kill()
    child.join()
    return answer


def smcce(command: str, model: pathlib.Path, case: Case, threads: int) -> Answer:
    """The command's answer with default settings, on this many threads."""
    words = [command, "check", str(model), case.query, "--json", "--seed", "1"]
    words += ["--rel-error", str(RELATIVE_ERROR), "--threads", str(threads)]
    for constant in filter(None, case.constants.split(",")):
        words += ["--set", constant]
    started = time.perf_counter()
    printed = subprocess.run(words, stdout=subprocess.PIPE, text=True, check=False).stdout
    seconds = time.perf_counter() - started
    result = json.loads(printed)
    return Answer(result["value"], seconds, result["states"], result["proved"])


def quickest(answers: list[Answer]) -> Answer:
    """The turn that other work on the machine disturbed least."""
    return min(answers, key=lambda answer: answer.seconds)


def arguments() -> argparse.Namespace:
    """The command line."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--command", default="target/release/smcce")
    parser.add_argument("--suite", type=pathlib.Path, help="a folder with the suite's models")
    parser.add_argument("--turns", type=int, default=3)
    parser.add_argument("--limit", type=float, default=60.0, help="Storm's seconds for a case")
    return parser.parse_args()


def compare(options: argparse.Namespace, scratch: pathlib.Path) -> bool:
    """Prints the table, and tells whether the targets are met."""
    for stations in (13, 15):
        (scratch / f"polling{stations}.sm").write_text(polling(stations))
    folders = [HERE, scratch] + ([options.suite] if options.suite else [])
    ratios, gains, unproved = [], [], 0
    print("| Model | Query | States | smcce, s | On one thread | Storm, s | Ratio | |")
    print("|---|---|--:|--:|--:|--:|--:|---|")
    for case in OWN_CASES + (SUITE_CASES if options.suite else []):
        model = next(folder / case.model for folder in folders if (folder / case.model).exists())
        on_two, on_one, by_storm = [], [], []
        for _ in range(options.turns):
            on_two.append(smcce(options.command, model, case, threads=2))
            on_one.append(smcce(options.command, model, case, threads=1))
            by_storm.append(storm(model, case, options.limit))
        own, alone, peer = quickest(on_two), quickest(on_one), quickest(by_storm)
        ratios.append(own.seconds / peer.seconds)
        gains.append(alone.seconds / own.seconds)
        unproved += not own.proved
        remark = "" if own.proved else "NOT PROVED"
        if math.isnan(peer.value):
            remark += " Storm was stopped"
        elif abs(peer.value / own.value - 1) > NOTABLE_GAP:
            remark += f" Storm has {peer.value:.6g} for {own.value:.6g}"
        print(
            f"| {case.model} {case.constants} | `{case.query}` | {peer.states or own.states} "
            f"| {own.seconds:.2f} | {alone.seconds:.2f} | {peer.seconds:.2f} | {ratios[-1]:.2f} |{remark} |",
            flush=True,
        )
    median = statistics.median(ratios)
    print(f"\nNot proved: {unproved}. Over Storm: {median:.2f} at the median, {max(ratios):.2f} at most.")
    print(f"Two threads over one: {statistics.median(gains):.2f} at the median.")
    return unproved == 0 and median < 1 and max(ratios) < WORST_RATIO


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        sys.exit(0 if compare(arguments(), pathlib.Path(temporary)) else 1)
