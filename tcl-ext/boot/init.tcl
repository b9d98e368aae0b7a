# With this folder in TCL_LIBRARY, every Tcl_Init comes here. This sources the real init.tcl and
# then loads rpackage. Any Tcl since 8.4 may read it, and each interpreter compiles it, so what is
# rarely needed lies in the other files.

# tclint-disable command-args

proc ::tcl::RpackageBoot {boot} {
    rename ::tcl::RpackageBoot {}
    set version [info tclversion]
    if {$version ne "8.6" || [info exists ::env(RPACKAGE_TCL_LIBRARY)] || [info exists ::tclDefaultLibrary]
        || ![file exists [set ::tcl_library [::tcl::pkgconfig get scriptdir,runtime]]/init.tcl]
        || [catch {uplevel #0 [list source $::tcl_library/init.tcl]}]} {
        eval [read [set channel [open $boot/library.tcl]]][close $channel]
    }
    eval [read [set channel [open $boot/enter.tcl]]][close $channel]
}

::tcl::RpackageBoot $tcl_library
