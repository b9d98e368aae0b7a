# The preloaded library sources this in the frame of Tcl's `tclInit`, as that ends. `opts` there
# tells how the last init.tcl that it tried has ended.

set boot $::env(RPACKAGE_BOOT)
if {[info exists opts] && ![dict get $opts -code]} {
    source $boot/enter.tcl
}
