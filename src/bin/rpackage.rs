//! The native half of the `rpackage` program, which needs no working Tcl.

fn main() {
    std::process::exit(rpackage::run_program())
}
