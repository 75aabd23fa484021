//! The openEMS model of a board for rtps-sim.
