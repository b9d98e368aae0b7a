# Loads rpackage and gives it the settings in the environment. Every way in ends here, in the frame
# of a procedure, with `boot` set to this folder. An interpreter may come by more than one.

if {[info exists ::auto_path] && [string first $boot $::auto_path] >= 0 && ![catch {llength $::auto_path}]} {
    set ::auto_path [lsearch -all -inline -not -exact $::auto_path $boot]
}
set hadError [info exists ::errorInfo]
set problem "there is no build for Tcl [info tclversion]"
set build RPACKAGE_BUILD_[string map {. _} [info tclversion]]
if {[info exists ::env($build)] && ![catch {load $::env($build) Rpackage; ::rpackage::internal::adopt} problem]} {
    set problem ""
}
if {[info exists ::env(RPACKAGE_TRACE)] && $::env(RPACKAGE_TRACE) ne ""} {
    catch {source $boot/record.tcl}
}
if {$problem ne ""} {
    source $boot/without.tcl
}
