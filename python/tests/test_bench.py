"""Calibration, de-embedding and the time domain, against scikit-rf's cascades and closed forms."""

import numpy as np
import pytest
import rtps_sim as rtps
import skrf

GRID = skrf.Frequency(0.02, 10, 500, "GHz")
MEDIUM = skrf.media.DefinedGammaZ0(GRID, gamma=1j * GRID.w / 299_792_458)
LEFT = MEDIUM.shunt_capacitor(0.2e-12) ** MEDIUM.line(90, "mm") ** MEDIUM.inductor(0.4e-9)
RIGHT = MEDIUM.resistor(4) ** MEDIUM.line(70, "mm")


def raw(part):
    return LEFT**part**RIGHT


def both_ports(one_port):
    return raw(skrf.network.two_port_reflect(one_port, one_port))


def solt():
    reflects = {"short": MEDIUM.short(), "open": MEDIUM.open(), "load": MEDIUM.match()}
    standards = {name: both_ports(own) for name, own in reflects.items()}
    standards["load"] = (standards["load"].s11, standards["load"].s22)
    return rtps.Calibration(**standards, thru=raw(MEDIUM.thru()))


def test_solt_corrects_a_network_and_a_family():
    calibration = solt()
    assert calibration.report.points == 500 and "SOLT" in repr(calibration)
    np.testing.assert_allclose(calibration.apply(raw(MEDIUM.resistor(30))).s, MEDIUM.resistor(30).s, atol=1e-9)
    family = calibration.apply([({"r": ohms}, raw(MEDIUM.resistor(ohms))) for ohms in (10, 20)])
    assert [values for values, _ in family] == [{"r": 10}, {"r": 20}]
    np.testing.assert_allclose(family[1][1].s, MEDIUM.resistor(20).s, atol=1e-9)


def test_files_are_corrected_and_never_overwritten(tmp_path):
    rtps.Network.from_skrf(raw(MEDIUM.resistor(30))).write(tmp_path / "raw.s2p")
    assert solt().apply_to_files(tmp_path / "raw.s2p", tmp_path / "part.s2p").points == 500
    np.testing.assert_allclose(rtps.read(tmp_path / "part.s2p").s, MEDIUM.resistor(30).s, atol=1e-9)
    with pytest.raises(rtps.Error):
        solt().apply_to_files(tmp_path / "raw.s2p", tmp_path / "raw.s2p")


@pytest.mark.filterwarnings("ignore::rtps_sim.RtpsWarning")
def test_trl_measures_its_line():
    calibration = rtps.Calibration(
        thru=raw(MEDIUM.thru()),
        reflect=both_ports(MEDIUM.short()),
        lines=[(raw(MEDIUM.line(10, "mm")), 0.01)],
        eeff=1.2,
    )
    np.testing.assert_allclose(calibration.report.line.eeff[100:], 1, atol=1e-6)


def test_a_2x_thru_splits_into_halves_that_cascade_to_it():
    half = MEDIUM.shunt_capacitor(0.1e-12) ** MEDIUM.line(90, "mm")
    thru = half ** half.flipped()
    left, right = rtps.split_thru(thru)
    np.testing.assert_allclose((left.to_skrf() ** right.to_skrf()).s, thru.s, atol=1e-9)
    found = rtps.deembed(half ** MEDIUM.resistor(30) ** half.flipped(), thru=thru)
    np.testing.assert_allclose(found.s[:400], MEDIUM.resistor(30).s[:400], atol=0.01)
    with pytest.raises(rtps.Error, match="either"):
        rtps.deembed(thru, left, thru=thru)


def test_a_tdr_has_a_time_axis_and_a_gate_removes_an_echo(tmp_path):
    loaded = MEDIUM.line(300, "mm") ** MEDIUM.load(0.2)
    found = rtps.query(loaded, z="tdr(1)[1ns:4ns]")
    assert found["z"].dims == ("time",)
    np.testing.assert_allclose(found["z"].values[[0, -1]], [50, 75], atol=0.05)
    assert rtps.plot(loaded, tdr=True).charts
    rtps.convert(loaded, tmp_path / "gated.s1p", gates={"s11": (-1e-9, 1e-9)})
    assert np.abs(rtps.read(tmp_path / "gated.s1p").s[50:-50]).max() < 2e-3
