"""The package, beside closed forms and the command that it brings."""

import concurrent.futures
import json
import math
import pathlib
import pickle
import resource
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest

import smcce

DECAY = "param k = 1.0;\nspecies A = 20;\nA -> 0 @ k;\nproperty gone(t: f64) = F[<= t](A == 0);\n"
ENDLESS = "var x = 0; true -> x += 1 @ 1; true -> x -= 1 @ 1;"
EXAMPLES = pathlib.Path(__file__).parents[2] / "examples" / "models"


def gone(t):
    return (-np.expm1(-np.asarray(t))) ** 20


@pytest.fixture
def decay():
    return smcce.parse(DECAY)


@pytest.fixture
def command(tmp_path):
    def run(subcommand, *words):
        (tmp_path / "decay.smcce").write_text(DECAY)
        program = pathlib.Path(sys.executable).with_name("smcce")
        call = [program, subcommand, "decay.smcce", *words, "--seed=1", "--json"]
        output = subprocess.run(call, cwd=tmp_path, env={}, check=True, capture_output=True, text=True).stdout
        return [json.loads(line) for line in output.splitlines()]

    return run


def test_a_result_has_the_keys_and_the_bits_of_the_command(decay, command):
    result = decay.check("gone(0.5)", set={"k": 1.1}, max_states=0, rel_error=0.2, seed=1)
    [printed] = command("check", "gone(0.5)", "--set=k=1.1", "--max-states=0", "--rel-error=0.2")
    assert result.trusted and not result.proved
    own = json.loads(json.dumps(dict(result)), parse_constant=lambda _: None)
    assert own | {"seconds": 0} == printed | {"seconds": 0}


def test_paths_and_distributions_have_the_bits_of_the_command(decay, command):
    paths = decay.simulate(until=1, every=0.5, paths=40, seed=1, show="2 * A")
    rows = command("simulate", "--until=1", "--every=0.5", "--paths=40", "--each")
    assert paths.time.tolist() == [0, 0.5, 1] and paths["A"].shape == (40, 3)
    assert paths["A"].ravel().tolist() == [row["state"]["A"] for row in rows]
    assert (paths["2 * A"] == 2 * paths["A"]).all()

    law = decay.distribution("A", at=1, seed=1)
    assert law.probability.tolist() == [row["probability"] for row in command("distribution", "A", "--at=1")]
    binomial = [math.comb(20, n) * math.exp(-n) * (1 - math.exp(-1)) ** (20 - n) for n in range(21)]
    assert law.value.tolist() == list(range(21)) and law.proved.all()
    np.testing.assert_allclose(law.probability, binomial, rtol=1e-5)


def test_each_path_has_its_stopping_time(decay):
    times = decay.simulate(stop="F(A == 19)", paths=2500, seed=1).stopping_time
    # The standard error is 2%.
    assert times.mean() == pytest.approx(1 / 20, rel=0.09)


def test_a_sweep_and_a_table_go_into_a_frame(decay):
    import pandas as pd

    rates = np.array([0.5, 1.0, 2.0])
    for sweep in decay.check("gone(1)", set={"k": rates}), decay.check("gone(1)", points=pd.DataFrame({"k": rates})):
        frame = sweep.to_pandas()
        assert frame["k"].tolist() == rates.tolist() and frame["proved"].all()
        np.testing.assert_allclose(frame["value"], gone(rates), rtol=1e-5)


def test_pandas_is_not_needed():
    code = "import sys; sys.modules['pandas'] = None; import smcce; print(smcce.parse(sys.argv[1]).check('gone([1,2])'))"
    assert "gone(2)" in subprocess.check_output([sys.executable, "-c", code, DECAY], text=True)


def test_a_claim_is_decided(decay):
    assert decay.test("gone(0.5) < 1e-6").answer == "yes"
    assert not decay.test("gone(0.5) > 1e-6")


def test_each_kind_of_file_is_loaded():
    pumps = smcce.load(EXAMPLES / "pumps.sm", properties=EXAMPLES / "pumps.csl")
    values = {"N": 2, "T": 100}
    assert pumps.check("outage", set=values).value == pumps.check('P=? [ F<=T "dry" ]', set=values).value
    assert smcce.load(EXAMPLES / "gene.xml", molecules=10).simulate(0)["Gene"][0, 0] == 2 * 10
    assert smcce.load(EXAMPLES / "cooling.dft").check("unreliability(100)", importance=True).scenarios


def test_a_mistake_shows_its_line(decay):
    with pytest.raises(smcce.ModelError, match="true -> y") as raised:
        smcce.parse("var x = 0;\ntrue -> y += 1 @ 1;")
    assert (raised.value.line, raised.value.column) == (2, 9)
    with pytest.raises(smcce.ModelError, match="`k`"):
        decay.check("gone(1)", set={"kk": 1})
    with pytest.raises(smcce.Fault, match="rate"):
        decay.check("gone(1)", set={"k": -1})
    with pytest.raises(FileNotFoundError):
        smcce.load("no/such/file.sm")


def test_a_result_that_is_not_trusted_warns_at_the_call(decay):
    with pytest.warns(smcce.UntrustedWarning) as caught:
        result = decay.check("F(A == 0) && F[steps <= 30](A == 0)", method="mc", max_steps=3, seed=1)
    assert not result.trusted and caught[0].filename == __file__


def test_a_model_is_pickled_and_shared_by_threads(decay):
    copy = pickle.loads(pickle.dumps(decay))
    with concurrent.futures.ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda t: copy.check(f"gone({t})"), range(1, 9)))
    np.testing.assert_allclose([own.value for own in results], gone(range(1, 9)), rtol=1e-5)
    assert pickle.loads(pickle.dumps(results[0])).value == results[0].value


def test_another_thread_runs_meanwhile_and_ctrl_c_stops_the_call():
    model = smcce.parse(ENDLESS)
    # A shell makes a job in the background ignore the signal.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # The timer's thread needs the lock to send the signal. A run that came to its time limit would warn.
    threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        model.check("F[<= 1e6](x > 1000)", method="mc", paths=10**12, max_time=60)
    assert model.simulate(0)["x"][0, 0] == 0


def test_a_notebook_gets_text_and_a_page(decay):
    result = decay.check("F[<= 1](A < 5)")
    assert "A &lt; 5" in result._repr_html_() and "proved" in repr(result)
    assert result.report().html.startswith("<!") and result.report()._repr_html_().startswith("<iframe")


def test_many_calls_leak_nothing():
    model = smcce.parse("param k = 1.0; var up = true; up -> up = false @ k;")

    def peak_after(calls):
        for call in range(calls):
            model.check("mean[1](up)", set={"k": 1 + call / calls}, seed=1, threads=1)
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, sys.getallocatedblocks()

    (kilobytes, blocks), (later_kilobytes, later_blocks) = peak_after(200), peak_after(1000)
    assert later_kilobytes - kilobytes < 500 and later_blocks - blocks < 500
