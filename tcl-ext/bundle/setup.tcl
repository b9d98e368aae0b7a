# Gives one interpreter the packages of a bundle and those of Tcl, and no others. It is plain Tcl,
# and what differs between bundles follows at its end. Every start reads it, so the work that few
# programs need lies in search.tcl and threads.tcl.

# tclint-disable command-args

namespace eval ::rpackage::bundle {
    variable root [file dirname [info script]]
}

# In the first interpreter. The starter has put aside each variable that it changed, as nothing if
# it was unset, and else as an equals sign and the value.
proc ::rpackage::bundle::start {} {
    variable root
    variable script
    variable isForWish
    set caller {}
    foreach name {LD_LIBRARY_PATH TCLLIBPATH TCL_LIBRARY} {
        if {[info exists ::env(RPACKAGE_CALLER_$name)]} {
            lappend caller $name $::env(RPACKAGE_CALLER_$name)
            unset ::env(RPACKAGE_CALLER_$name)
        }
    }
    enter $caller
    set ::argv0 $root/$script
    if {$isForWish} {
        package require Tk
    }
}

# In each interpreter. `changed` has the variables that were changed for its start.
proc ::rpackage::bundle::enter {changed} {
    variable root
    variable library
    variable shell
    if {$changed ne ""} {
        restore $changed
    }
    if {$library ne ""} {
        set ::tcl_library $root/$library
    }
    if {$shell ne ""} {
        # The shell itself would not find its libraries in the caller's environment.
        proc ::tcl::info::nameofexecutable {} [list return $root/$shell]
    }
    set ::auto_path [list $::tcl_library]
    offer $root
    package unknown ::rpackage::bundle::find
    trace add execution ::interp {enter leave} ::rpackage::bundle::onInterp
    trace add execution ::load leave ::rpackage::bundle::onLoad
}

proc ::rpackage::bundle::restore {changed} {
    foreach {name value} $changed {
        if {$value ne ""} {
            set ::env($name) [string range $value 1 end]
        } elseif {[info exists ::env($name)]} {
            unset ::env($name)
        }
    }
}

# Runs a procedure of one of the other files. The program may have replaced `source` by now.
proc ::rpackage::bundle::call {part args} {
    variable root
    if {[namespace which [namespace current]::[lindex $args 0]] eq ""} {
        set channel [open $root/$part.tcl]
        fconfigure $channel -encoding utf-8
        set text [read $channel]
        close $channel
        eval $text
    }
    tailcall {*}$args
}

# The unknown handler.
proc ::rpackage::bundle::find {name args} {
    variable root
    variable misses
    variable tclNames
    variable tclModules
    variable listsPackages
    variable hasNeighbours
    # A search would also find the other packages in the folders that were copied.
    if {![info exists hasNeighbours] && ($listsPackages || $name ni $misses && $name ni $tclNames)} {
        set hasNeighbours 1
        call neighbours offerNeighbours $root
    }
    if {$name in $misses} {
        return
    }
    # One of Tcl's modules most likely lies where it did when the bundle was made.
    if {[dict exists $tclModules $name]} {
        lassign [dict get $tclModules $name] version file
        if {[package vsatisfies $version {*}[expr {[llength $args] ? $args : "0-"}]]
            && [file exists [set file $::tcl_library/$file]]} {
            package ifneeded $name $version "[list package provide $name $version];[list source -encoding utf-8 $file]"
            return
        }
    }
    call search search $name {*}$args
}

proc ::rpackage::bundle::onInterp {command args} {
    if {[string match cr* [lindex $command 1]]} {
        call threads aroundCreate {*}$args
    }
}

proc ::rpackage::bundle::onLoad {args} {
    if {[namespace which ::thread::create] ne ""} {
        call threads wrapThreads
    }
}

# Runs the load script of a binary that finds its scripts through a variable.
proc ::rpackage::bundle::withVariable {name value script} {
    set changed [list $name [expr {[info exists ::env($name)] ? "=$::env($name)" : ""}]]
    set ::env($name) $value
    try {
        uplevel #0 $script
    } finally {
        restore $changed
    }
}
