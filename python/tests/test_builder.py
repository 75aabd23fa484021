"""Circuits that are built call by call."""

import pickle
import re
import runpy
from pathlib import Path

import numpy as np
import pytest
import rtps_sim as rtps

PROJECT = Path(__file__).parents[2]


def one_port():
    return rtps.CircuitBuilder().port(1, "a").frequencies([1e9])


def ohms(circuit):
    s11 = circuit.solve().s[0, 0, 0]
    return 50 * (1 + s11) / (1 - s11)


def load_of(resistance):
    return rtps.Network([1e9, 2e9], np.full((2, 1, 1), (resistance - 50) / (resistance + 50)))


def test_the_code_of_the_page_runs(examples):
    blocks = re.findall(r"```python\n(.*?)```", (PROJECT / "docs/python.md").read_text("utf-8"), re.DOTALL)
    (examples / "page.py").write_text("\n".join(blocks))
    ladder = runpy.run_path("page.py")["ladder"]
    network = rtps.parse(str(ladder)).solve()
    assert np.abs(network.s[network.f <= 1e9, 0, 0]).max() <= 0.1 + 1e-9


def test_a_loop_makes_a_butterworth_ladder():
    order, omega = 5, 2 * np.pi * 1e9
    ladder = rtps.CircuitBuilder().port(1, "n0").frequencies(0.1e9, 3e9, 12, log=True)
    for k, g in enumerate(2 * np.sin((2 * np.arange(order) + 1) * np.pi / (2 * order))):
        if k % 2:
            ladder.inductor(f"L{k}", [f"n{k // 2}", f"n{k // 2 + 1}"], g * 50 / omega)
        else:
            ladder.capacitor(f"C{k}", [f"n{k // 2}", 0], g / 50 / omega)
    network = ladder.port(2, "n2").build().solve()
    np.testing.assert_allclose(abs(network.s[:, 1, 0]) ** 2, 1 / (1 + (network.f / 1e9) ** (2 * order)), atol=1e-13)


def test_every_call_prints_its_line():
    builder = rtps.CircuitBuilder().title("All").comment("Why.").params(r=50, v="2V").model("d", "diode", is_=1e-9)
    builder.inductor("L1", "a 0", 1e-9).inductor("L2", "b 0", "2nH").coupling("K1", "L1 L2", 0.5)
    builder.voltage_source("V1", "c 0", "v").port(1, "a", z0=12 - 8j).port(2, "b").pair(1, 2)
    builder.band("b", 1e9, 1e8).sweep("s", zip=True, r=np.array([1, 2]), v="0:1:1").temperature(-40).drive(1, -10)
    builder.define("g", "db(s21)").measure("m", "max(g)", sweep="s").plot("g", "mag(s11)").maximize("m")
    builder.match_result("s21", weight=2).tune("r", 1, 99, series="E24").tune_among("v", [1, "2V"]).vary("r", tol="5%")
    assert str(builder).splitlines() == [
        ".title All",
        "* Why.",
        ".param r=50 v=2V",
        ".model d diode is=1n",
        "L1 a 0 1nH",
        "L2 b 0 2nH",
        "K1 L1 L2 0.5",
        "V1 c 0 {v}",
        ".port 1 a z0={12 - 8j}",
        ".port 2 b",
        ".pair 1 2",
        ".band b 1GHz 100MHz",
        ".sweep s zip r=[1, 2] v=0:1:1",
        ".temp -40",
        ".drive 1 -10dBm",
        ".let g = db(s21)",
        ".meas m = max(g) sweep=s",
        ".plot g, mag(s11)",
        ".maximize m",
        ".match s21 weight=2",
        ".tune r 1 99 series=E24",
        ".tune v [1, 2V]",
        ".vary r tol=5%",
    ]


def test_builders_and_their_circuits_are_pickled_with_their_data():
    inner = one_port().touchstone("N1", "a", load_of(30)).build().to_builder()
    outer = one_port().param("r", 1).subcircuit("load", inner).element("X1", "a", "load").resistor("R1", "a 0", "r")
    circuit = outer.build()
    circuit.set(r=60)
    inner.remove("N1")
    assert ohms(pickle.loads(pickle.dumps(circuit))) == pytest.approx(20)
    assert ohms(pickle.loads(pickle.dumps(outer)).param("r", 30).build()) == pytest.approx(15)
    assert ohms(circuit.to_builder().remove("X1").build()) == pytest.approx(60)


def test_a_fit_writes_a_netlist_that_runs(tmp_path):
    builder = one_port().param("r", 20).resistor("R1", "a 0", "r").tune("r", 1, 200).measured("nominal", load_of(80))
    assert builder.build().fit(out=tmp_path).params["r"] == pytest.approx(80)
    assert ohms(rtps.load(next(tmp_path.glob("*.net")))) == pytest.approx(80, rel=1e-5)


@pytest.mark.parametrize(
    "call",
    [
        lambda builder: builder.resistor("R7", "a 0", float("nan")),
        lambda builder: builder.resistor("R7", "a", 1),
        lambda builder: builder.resistor("R7", "a 0", None),
        lambda builder: builder.resistor("R7", ["a\nR8 a 0 1", 0], 1),
        lambda builder: builder.element("R7", "a 0", "tline", z0=50, e="2*"),
        lambda builder: builder.edit("R7", r=1),
    ],
)
def test_an_error_names_the_element_and_changes_nothing(call):
    builder = one_port()
    before = str(builder)
    with pytest.raises(rtps.Error, match="R7"):
        call(builder)
    assert str(builder) == before


def test_a_family_in_memory_is_fitted_and_queried_as_its_files_would_be():
    family = [({"v": volts}, load_of(20 + 7 * volts)) for volts in (3, 0, 1)]
    assert np.allclose(rtps.query(family, r="real(z11)[1GHz]")["r"], [20, 27, 41])
    builder = one_port().params(v=0, r0=30, k=1).resistor("R1", "a 0", "r0 + k*v").sweep("bias", v=[0, 1, 3])
    builder.tune("r0", 1, 100).tune("k", 0, 20).measured("bias", family)
    assert pickle.loads(pickle.dumps(builder)).build().fit().params == pytest.approx({"r0": 20, "k": 7})


@pytest.mark.parametrize(
    "family", [[], {0: load_of(1)}, [load_of(1)], [({"v": 0}, load_of(1)), ({"w": 0}, load_of(1))]]
)
def test_a_malformed_family_is_told_its_shape(family):
    with pytest.raises(rtps.Error, match="list of pairs"):
        rtps.query(family, s="s11")


def test_slips_in_a_query_or_a_grid_say_what_was_meant():
    circuit = one_port().resistor("R1", "a 0", 1).build()
    for slip in ("db(s11)", {"a": "s11"}):
        with pytest.raises(rtps.Error, match="by keyword"):
            circuit.query("nominal", slip)
    with pytest.raises(rtps.Error, match="no tuple"):
        one_port().frequencies((1e9, 3e9, 201))
