//! Vector fitting and passivity enforcement of rtps-sim.
