//! Tells the kernels whether they are built without optimisation, as in a debug build of a program that uses the library.
//!
//! The kernels are inlined into one function, so that all of them get its SIMD instructions. Without optimisation no two
//! locals share a stack slot, and that one frame would overflow a thread's stack.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(unoptimised)");
    if std::env::var("OPT_LEVEL").is_ok_and(|level| level == "0") {
        println!("cargo::rustc-cfg=unoptimised");
    }
}
