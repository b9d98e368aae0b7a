# The preloaded library sources this in the frame of Tcl's `tclInit`, as that ends. `opts` there
# tells how the last init.tcl that it tried has ended.

set boot $::env(RPACKAGE_BOOT)
if {[info exists opts] && ![dict get $opts -code]} {
    source $boot/enter.tcl
} elseif {[info exists ::env(RPACKAGE_TRACE)] && $::env(RPACKAGE_TRACE) ne ""} {
    catch {source $boot/record.tcl}
}
# This Tcl was started only to explain a run, so its own program must not begin.
if {[info exists ::env(RPACKAGE_CAUSES)]} {
    exit
}
