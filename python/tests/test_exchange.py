"""Designs on the way in and out, and what `em` can say without openEMS."""

import pickle

import numpy as np
import pytest
import rtps_sim as rtps

DECK = """A series resistor
V1 a 0 dc 0 ac 1 portnum 1 z0 50
V2 b 0 dc 0 ac 1 portnum 2 z0 50
R1 a b 100
.sp lin 3 1G 3G
.end
"""


def test_a_spice_deck_is_imported_and_loads_directly(tmp_path):
    (tmp_path / "series.cir").write_text(DECK)
    imported = rtps.import_design(tmp_path / "series.cir")
    assert imported.format == "spice"
    loaded = pickle.loads(pickle.dumps(rtps.load(tmp_path / "series.cir")))
    for circuit in (rtps.parse(imported.netlist), loaded):
        np.testing.assert_allclose(circuit.solve().s, 0.5, atol=1e-12)


def test_a_circuit_and_its_data_export_as_subcircuits_with_its_response(tmp_path):
    circuit = rtps.parse("L1 a b 8n\nC1 b 0 3p\nR1 b c 5\n.port 1 a\n.port 2 c\n.freq 0.1GHz 3GHz 59")
    for name, source in (("exact", circuit), ("fitted", circuit.solve())):
        assert rtps.export(source, tmp_path / f"{name}.cir", tolerance=1e-6).met
        again = rtps.CircuitBuilder().include(tmp_path / f"{name}.cir").element("X1", "a c", name)
        again.port(1, "a").port(2, "c").frequencies(0.1e9, 3e9, 59)
        np.testing.assert_allclose(again.build().solve().s, circuit.solve().s, atol=1e-4)
    with pytest.raises(rtps.Error, match="auto, enforce or off"):
        rtps.export(circuit, tmp_path / "x.cir", passivity="maybe")


def test_a_full_wave_model_is_estimated_and_prepared(tmp_path):
    line = rtps.parse(
        ".model b substrate er=3.5 h=0.5mm\nT1 a b microstrip sub=b w=1mm l=10mm\n.port 1 a\n.port 2 b\n.freq 1GHz 5GHz 5"
    )
    assert line.full_wave_estimate(mesh="coarse").cells < line.full_wave_estimate(mesh="fine").cells
    prepared = line.full_wave(prepare=True, out=tmp_path)
    assert prepared.models and all(model.endswith(".xml") for model in prepared.models)


def test_a_key_is_tuned_and_varied_without_netlist_text():
    circuit = rtps.parse("R1 a 0 30\n.port 1 a\n.freq [1GHz]\n.goal real(z11) <= 33\n.minimize mag(s11)")
    circuit.vary("R1", tol="20%")
    assert circuit.monte_carlo(4000).fraction == pytest.approx(0.75, abs=0.025)
    circuit.tune("R1.r", 10, 100)
    assert pickle.loads(pickle.dumps(circuit)).optimize().params == {"R1.r": pytest.approx(33, rel=1e-4)}
    circuit.set(**{"R1.r": 50})
    assert abs(circuit.solve().s[0, 0, 0]) < 1e-12


def test_a_port_may_lie_between_two_nodes():
    builder = rtps.CircuitBuilder().resistor("R1", "p 0", 60).resistor("R2", "n 0", 90)
    assert builder.port_between(1, "p", "n").frequencies([1e9]).build().solve().s[0, 0, 0] == pytest.approx(0.5)
