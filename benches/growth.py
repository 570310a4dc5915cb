"""How the start, the time and the memory to an answer grow with a model. Needs `smcce` on the PATH."""

import json
import os
import pathlib
import statistics
import subprocess
import tempfile
import time

SEEDS = (1, 2, 3)
ARRAYS = """
var x[i in 0..N] = 0 in 0..=3;
for i in 0..N {
    x[i] < 3 -> x[i] += 1 @ (8 - x[i]) * 1e-6 * (2 + i % 7);
    x[i] > 0 -> x[i] -= 1 @ 0.04 * (1 + i % 5);
}
property loss = F[<= 8760](any(i in 0..N, x[i] == 3));
"""
QUORUM = """
var down[i in 0..N] = false;
for i in 0..N {
    !down[i] -> down[i] = true @ 1e-4 * (1 + 7 * i % 30);
    down[i] -> down[i] = false @ 0.1 * (1 + 3 * i % 10);
}
property lost = F[100, 100](count(i in 0..N, down[i]) >= 6 + N / 20);
"""


def run(*words):
    """The JSON that a call prints, its seconds and its peak of megabytes."""
    started = time.perf_counter()
    child = subprocess.Popen(["smcce", *map(str, words), "--json"], stdout=subprocess.PIPE)
    printed, usage = json.load(child.stdout), os.wait4(child.pid, 0)[2]
    return printed, time.perf_counter() - started, usage.ru_maxrss / 1024


def row(file, name, text, size):
    file.write_text(f"const N = {size};{text}")
    start = run("describe", file)[1]
    one, two = ([run("check", file, "--seed", seed, "--threads", n) for seed in SEEDS] for n in (1, 2))
    assert all(result["trusted"] for result, _, _ in two)
    seconds, alone = (statistics.median(seconds for _, seconds, _ in runs) for runs in (two, one))
    steps, megabytes = statistics.median(r["steps"] for r, _, _ in two), max(mb for _, _, mb in two)
    each = 1e9 * alone / steps / (2 * size)
    print(f"| `{name}`, {size} | {start:.3f} | {seconds:.2f} | {megabytes:.0f} | {steps:.1e} | {each:.1f} | {alone / seconds:.2f} |")


with tempfile.TemporaryDirectory() as folder:
    print("| Model | Start, s | Answer, s | MB | Steps | ns a step and command | Two threads over one |")
    for name, text, sizes in (("arrays", ARRAYS, (20, 60, 200)), ("quorum", QUORUM, (30, 120, 300))):
        for size in sizes:
            row(pathlib.Path(folder, f"{name}.smcce"), name, text, size)
