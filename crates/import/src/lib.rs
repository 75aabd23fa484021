//! Readers of other simulators' designs for rtps-sim.
