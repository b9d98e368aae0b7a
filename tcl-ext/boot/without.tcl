# rpackage could not be loaded, or could not take its settings. `problem` says why.

if {!$hadError} {
    unset -nocomplain ::errorInfo ::errorCode
}
# An error would only make Tcl try its next library, and run without the lock.
if {[info exists ::env(RPACKAGE_LOCK)] && $::env(RPACKAGE_LOCK) ne ""} {
    puts stderr "rpackage: Tcl [info patchlevel] cannot run under the lock $::env(RPACKAGE_LOCK): $problem"
    exit 1
}
if {[info exists ::env(RPACKAGE_VERBOSE)] && [lsearch -exact {"" 0} $::env(RPACKAGE_VERBOSE)] < 0} {
    puts stderr "rpackage: Tcl [info patchlevel] in process [pid] runs without rpackage: $problem"
}
