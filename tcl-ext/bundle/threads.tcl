# Brings the bundle's packages to child interpreters and threads. The environment cannot do that,
# since the programs that are started would get it too.

# tclint-disable command-args

# What a new interpreter runs first.
proc ::rpackage::bundle::prologue {changed} {
    variable root
    join [list [list source -encoding utf-8 $root/setup.tcl] [list [namespace which enter] $changed]] \n
}

# Sets the variables that Tcl_Init needs, and returns what `restore` undoes that with.
proc ::rpackage::bundle::prepareInit {} {
    variable root
    variable library
    set wanted {}
    if {$library ne ""} {
        lappend wanted TCL_LIBRARY $root/$library
    }
    if {[info exists ::env(TCLLIBPATH)] && ![string is list $::env(TCLLIBPATH)]} {
        lappend wanted TCLLIBPATH {}
    }
    set changed {}
    foreach {name value} $wanted {
        set before [expr {[info exists ::env($name)] ? "=$::env($name)" : ""}]
        # If it has the value already, another thread is here too, and will put it back.
        if {$before ne "=$value"} {
            lappend changed $name $before
            set ::env($name) $value
        }
    }
    return $changed
}

# The trace on `interp create`, before it and after.
proc ::rpackage::bundle::aroundCreate {args} {
    variable root
    variable pending
    variable folders
    if {[lindex $args end] eq "enter"} {
        set pending [prepareInit]
        return
    }
    lassign $args code child
    restore $pending
    if {$code != 0} {
        return
    }
    if {![interp issafe $child]} {
        interp eval $child [prologue $pending]
    } elseif {[namespace which ::safe::interpCreate] ne ""} {
        # The Safe Base lets a child search the folders of its parent.
        foreach folder $folders {
            if {"$root/$folder" ni $::auto_path} {
                lappend ::auto_path $root/$folder
            }
        }
    }
}

proc ::rpackage::bundle::wrapThreads {} {
    foreach {command wrapper} {::thread::create createThread ::tpool::create createPool} {
        set original [namespace current]::$wrapper.original
        if {[namespace which $command] ne "" && [namespace which $original] eq ""} {
            rename $command $original
            interp alias {} $command {} [namespace which $wrapper] $original
        }
    }
}

# The Thread package is in a new thread from its start, with no `load`.
proc ::rpackage::bundle::threadPrologue {changed} {
    return [prologue $changed]\n[namespace which onLoad]
}

proc ::rpackage::bundle::createThread {original args} {
    set options {}
    while {[lindex $args 0] in {-joinable -preserved --}} {
        set args [lassign $args option]
        if {$option eq "--"} {
            break
        }
        lappend options $option
    }
    set script [expr {[llength $args] ? [lindex $args 0] : "thread::wait"}]
    set changed [prepareInit]
    try {
        $original {*}$options "[threadPrologue $changed]; $script" {*}[lrange $args 1 end]
    } finally {
        restore $changed
    }
}

proc ::rpackage::bundle::createPool {original args} {
    if {[llength $args] % 2} {
        tailcall $original {*}$args
    }
    set changed [prepareInit]
    set options [dict merge {-initcmd {} -maxworkers 4} $args]
    dict set options -initcmd "[threadPrologue {}]; [dict get $options -initcmd]"
    # A worker that started later would go by the caller's variables, so all start now.
    if {[lsearch -glob [dict values $changed] =?*] >= 0} {
        set least [expr {[dict exists $options -minworkers] ? [dict get $options -minworkers] : 0}]
        dict set options -minworkers [expr {max($least, [dict get $options -maxworkers])}]
    }
    try {
        $original {*}$options
    } finally {
        restore $changed
    }
}
