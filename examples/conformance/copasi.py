"""Compares the means of published SBML models with those of COPASI's direct method.

python3 copasi.py FILE COMMAND UNTIL [MOLECULES], where COMMAND is `smcce` or a path to it, and
MOLECULES is its `--molecules`. It needs `copasi-basico`.
"""

import json
import math
import subprocess
import sys

import basico

RUNS = [4000, 200]
# Chance takes one of a thousand normal statistics past this about once in a hundred comparisons.
GATE = 4.5


def ours(command, path, until, molecules):
    call = [command, "simulate", path, "--until", until, "--every", until, "--paths", str(RUNS[0])]
    call += ["--molecules", molecules] if molecules else []
    printed = subprocess.run(call + ["--seed", "1", "--json"], capture_output=True, check=True)
    return json.loads(printed.stdout.splitlines()[-1])


def theirs(path, until, molecules):
    model = basico.load_model(path)
    unit = model.getModel().getQuantity2NumberFactor()
    if unit != molecules:
        sys.exit(f"COPASI takes a unit for {unit} molecules, not {molecules}")
    # COPASI runs no reversible reaction stochastically.
    if any(reaction.isReversible() for reaction in model.getModel().getReactions()):
        model.getModel().convert2NonReversible()
    settings = dict(duration=until, intervals=1, automatic=False, output_event=False)
    settings.update(method="directMethod", use_numbers=True, use_sbml_id=True, max_steps=10**9)
    ends = [basico.run_time_course(use_seed=True, seed=seed + 1, **settings) for seed in range(RUNS[1])]
    if any(end.index[-1] < until for end in ends):
        sys.exit("COPASI stopped early")
    return [end.iloc[-1] for end in ends]


def main(path, command, until, molecules=None):
    own = ours(command, path, until, molecules)
    other = theirs(path, float(until), float(molecules or 1))
    scores = []
    for name in (name for name in own["mean"] if name in other[0]):
        values = [float(end[name]) for end in other]
        mean = sum(values) / len(values)
        variance = max(own["sd"][name] ** 2, sum((x - mean) ** 2 for x in values) / len(values))
        error = math.sqrt(variance * (1 / RUNS[0] + 1 / RUNS[1])) + 1e-9 * (abs(mean) + 1)
        scores.append(abs(own["mean"][name] - mean) / error)
    print(f"{path}: {len(scores)} means, the furthest {max(scores):.1f} standard errors apart")
    return max(scores) > GATE


sys.exit(main(*sys.argv[1:]))
