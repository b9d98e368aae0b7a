# Starts the program of a bundle that rpackage has made.

if {![package vsatisfies [package provide Tcl] @OLDEST@]} {
    puts stderr "This program needs Tcl @OLDEST@, but [info nameofexecutable] is Tcl [info patchlevel]."
    exit 1
}
source -encoding utf-8 [file dirname [file normalize [info script]]]/setup.tcl
::rpackage::bundle::start
source $argv0
