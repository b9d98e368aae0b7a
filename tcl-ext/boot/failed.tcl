# The preloaded library runs this in the frame of a `tclInit` that has found no usable init.tcl.

# tclint-disable command-args

if {[info exists ::env(RPACKAGE_TRACE)] && $::env(RPACKAGE_TRACE) ne ""} {
    catch {eval [read [set channel [open $boot/record.tcl]]][close $channel]}
}
# This Tcl was started only to explain a run, so its own program must not begin.
if {[info exists ::env(RPACKAGE_CAUSES)]} {
    exit
}
