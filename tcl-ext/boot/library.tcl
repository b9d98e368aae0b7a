# Sources the init.tcl that this Tcl would have found without us.

set folders {}
if {[info exists ::env(RPACKAGE_TCL_LIBRARY)] && [set own $::env(RPACKAGE_TCL_LIBRARY)] ne ""} {
    lappend folders $own
    if {[string match tcl* [file tail $own]]} {
        lappend folders [file join [file dirname $own] tcl$version]
    }
    # Tcl looks for encodings in the user's folder before it gets here.
    if {$version ne "8.4" && [file isdirectory $own/encoding]} {
        set encodings [file join $own encoding]
        encoding dirs [linsert [lsearch -all -inline -not -exact [encoding dirs] $encodings] 0 $encodings]
    }
}
if {[llength [info commands ::tcl::zipfs::tcl_library_init]]} {
    lappend folders [::tcl::zipfs::tcl_library_init]
}
if {[info exists ::tclDefaultLibrary]} {
    lappend folders $::tclDefaultLibrary
} elseif {[llength [info commands ::tcl::pkgconfig]]} {
    lappend folders [::tcl::pkgconfig get scriptdir,runtime]
}
set prefix [file dirname [file dirname [info nameofexecutable]]]
set above [file dirname $prefix]
lappend folders [file join $prefix lib tcl$version] [file join $above lib tcl$version] \
    [file join $prefix library] [file join $above library] [file join $above tcl[info patchlevel] library] \
    [file join [file dirname $above] tcl[info patchlevel] library]
if {[info exists ::tcl_libPath]} {
    set folders [concat $folders $::tcl_libPath]
}

set isSourced 0
foreach ::tcl_library $folders {
    set real [file join $::tcl_library init.tcl]
    if {$::tcl_library ne "" && [file tail $::tcl_library] ne [file tail $boot] && [file exists $real]
        && ![catch {uplevel #0 [list source $real]}]} {
        set isSourced 1
        break
    }
}
# Tcl then goes on with its own list, and words the failure.
if {!$isSourced} {
    error "no library of Tcl $version lies behind rpackage"
}
