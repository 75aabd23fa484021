"""Each job against the command line, shards on Dask, and the manual."""

import json
import pickle
import re
import runpy
import subprocess
from functools import partial
from pathlib import Path

import nbclient
import nbformat
import pytest
import rtps_sim as rtps
from dask.distributed import Client

PROJECT = Path(__file__).resolve().parents[2]
BENCH = "data/bench/synthetic_low_{vl}V.s2p"
LOW = {"low": (1.88e9, 100e6)}


@pytest.fixture
def printed(command, examples):
    return lambda line: json.loads(
        subprocess.run([command, *line.split(), "--json"], check=False, capture_output=True).stdout
    )


def test_each_job_gives_what_its_command_gives(printed):
    shifter = "netlists/dual_band_ideal.net"
    circuit = rtps.load(shifter)
    found = circuit.distortion(1.88e9, [0, 10], sweep="low_band")
    state = printed(f"distortion {shifter} --sweep low_band --freq 1.88GHz --power 0,10")["sweeps"][0]["states"][4]
    assert (found.iip3_dbm[4], found.h2_dbc[4, 1]) == (state["iip3_dbm"], state["powers"][1]["h2_dbc"])
    rows = printed(f"bias {shifter} --sweep low_band --band low")["rows"]
    assert list(circuit.bias("low_band", ["low"]).params["vl"]) == [row["params"]["vl"] for row in rows]
    fit = rtps.load("netlists/fit_varactor.net").fit(plots=True)
    assert fit.params == printed("fit netlists/fit_varactor.net --no-plots")["params"]
    assert "<table>" in fit._repr_html_() and "<svg" in pickle.loads(pickle.dumps(fit)).charts["bias.after"]
    assert rtps.design().bands["low"].psr_deg == printed("design --no-plots")["bands"][0]["psr_deg"]
    bands = printed(f"measure {BENCH} --band 1.88GHz:100MHz --no-plots")["bands"]
    assert rtps.measure(BENCH, LOW).bands["low"].psr_deg == bands[0]["psr_deg"]
    assert rtps.bias(BENCH, LOW).range_deg[0] == pytest.approx(bands[0]["psr_deg"])


def test_measurements_in_memory_are_compared_with_their_delay_taken_off():
    line = "T1 a b tline z0=50 td={}ps\n.port 1 a\n.port 2 b\n.freq 1GHz 2GHz 11"
    bare, longer = rtps.parse(line.format(100)), rtps.parse(line.format(160)).solve()
    bare.measured(longer)
    for job in (bare.compare, partial(rtps.compare, bare.solve(), longer)):
        with pytest.warns(rtps.RtpsWarning, match="not measured"):
            found = job(delay="auto")
        assert found.delays_s == [pytest.approx(30e-12, abs=1e-18)]


def test_shards_on_a_cluster_merge_to_the_answer_of_one_run(examples):
    circuit = rtps.load("netlists/yield_tolerances.net")
    with Client(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as client:
        sizes = {700: 300, 0: 250, 250: 450}
        futures = [client.submit(circuit.monte_carlo, size, seed=7, first_trial=first) for first, size in sizes.items()]
        shards = client.gather(futures)
    merged, whole = circuit.merge(shards), circuit.monte_carlo(1000, seed=7)
    assert (merged.passed, merged.interval) == (whole.passed, whole.interval) and 0 < whole.passed < 1000
    assert merged.shares == pytest.approx(whole.shares, rel=1e-9)
    for own, other in zip(merged.spreads, whole.spreads, strict=True):
        assert (own.mean, own.sigma) == pytest.approx((other.mean, other.sigma), rel=1e-12)
    with pytest.raises(rtps.Error, match="where another ends"):
        circuit.merge(shards[:2])


def test_the_command_reports_bad_input_by_its_status(command):
    assert subprocess.run([command, "run", "missing.net"], check=False, capture_output=True).returncode == 2


def test_the_code_of_the_manual_runs(examples):
    blocks = re.findall(r"```python\n(.*?)```", (PROJECT / "docs/python.md").read_text("utf-8"), re.DOTALL)
    (examples / "manual.py").write_text("\n".join(blocks))
    names = runpy.run_path("manual.py")
    assert names["many"].shape == (100, 201, 2, 2) and names["level_db"].shape == (17, 11)


def test_the_notebook_runs_and_shows_charts(tmp_path):
    notebook = nbformat.read(PROJECT / "python/example.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, kernel_name="python3", resources={"metadata": {"path": tmp_path}}).execute()
    shown = [
        output.get("data", {}).get("text/html", "") for cell in notebook.cells for output in cell.get("outputs", [])
    ]
    assert sum("<img" in html for html in shown) >= 4
    # The fit finds the values that the notebook gave its synthetic board, through the raw data and the calibration.
    assert any(all(value in html for value in ("3.62", "2.6 pF", "3.8 Ω")) for html in shown)
    assert (tmp_path / "paper/plots/bias1.pdf").exists()
