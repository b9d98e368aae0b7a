# `rpackage exec` and `rpackage env` name this folder in TCL_LIBRARY, so every Tcl_Init comes here.
# This sources the real init.tcl and then loads rpackage. Any Tcl since 8.4 may read it, and each
# interpreter compiles it, so what is rarely needed lies in the other files.

proc ::tcl::RpackageBoot {boot} {
    rename ::tcl::RpackageBoot {}
    set version [info tclversion]
    if {$version eq "8.6" && ![info exists ::env(RPACKAGE_TCL_LIBRARY)] && ![info exists ::tclDefaultLibrary]
        && [file exists [set ::tcl_library [::tcl::pkgconfig get scriptdir,runtime]]/init.tcl]} {
        uplevel #0 [list source $::tcl_library/init.tcl]
    } else {
        source $boot/library.tcl
    }
    set hadError [info exists ::errorInfo]
    set problem "there is no build for Tcl $version"
    if {![info exists ::env(RPACKAGE_BUILD_[set key [string map {. _} $version]])]
        || [catch {load $::env(RPACKAGE_BUILD_$key) Rpackage; ::rpackage::internal::adopt} problem]} {
        source $boot/without.tcl
    }
}

::tcl::RpackageBoot $tcl_library
