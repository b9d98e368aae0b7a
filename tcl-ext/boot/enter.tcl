# Loads rpackage and gives it the settings in the environment. The ways in end here, in the frame of
# a procedure, with `boot` set to this folder. An interpreter may come by more than one. The file of
# `rpackage enable` also sets `library`, and `settings` for what the environment does not give.
#
# These files read each other without `source`, which the program may have made to echo, or to
# evaluate at global level. Any Tcl since 8.4 may run this one.

# tclint-disable command-args

if {[info exists ::auto_path] && [string first $boot $::auto_path] >= 0 && ![catch {llength $::auto_path}]} {
    set ::auto_path [lsearch -all -inline -not -exact $::auto_path $boot]
}
set hadError [info exists ::errorInfo]
# One build serves every Tcl 9.
set build RPACKAGE_BUILD_[string map {. _} [regsub {^9\..*} [info tclversion] 9.0]]
if {![info exists settings] || [info exists ::env(RPACKAGE_BOOT)]} {
    set settings {}
}
if {[info exists ::env($build)]} {
    set library $::env($build)
}
if {![info exists library]} {
    set problem "there is no build for Tcl [info tclversion]"
} elseif {[llength [info procs ::load]] || [llength [interp alias {} load]]} {
    set problem "the program has replaced load"
} elseif {![llength [info commands ::load]]} {
    set problem {invalid command name "load"}
} elseif {![catch {::load $library Rpackage; ::rpackage::internal::adopt $settings} problem]} {
    set problem ""
}
if {[info exists ::env(RPACKAGE_TRACE)] && $::env(RPACKAGE_TRACE) ne ""} {
    catch {eval [read [set channel [open $boot/record.tcl]]][close $channel]}
}
if {$problem ne ""} {
    eval [read [set channel [open $boot/without.tcl]]][close $channel]
}
