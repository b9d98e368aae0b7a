# Runs programs with and without the rpackage program. Source it after harness.tcl.

set env(RPACKAGE_LIBRARY) $library
set tclsh [info nameofexecutable]
set launcher [list $tclsh [file join $checkout tcl-ext rpackage]]

# The exit status of a command, and then all that it printed.
proc status {args} {
    set code 0
    try {
        exec {*}$args >& $::root/output
    } trap CHILDSTATUS {_ options} {
        set code [lindex [dict get $options -errorcode] 2]
    } trap CHILDKILLED {_ options} {
        set code [lindex [dict get $options -errorcode] 2]
    }
    return "$code [string trim [printedTo output]]"
}

# with NAME VALUE ... SCRIPT: runs a script with these environment variables.
proc with {args} {
    set changes [lrange $args 0 end-1]
    set before [array get ::env]
    array set ::env $changes
    try {
        uplevel 1 [lindex $args end]
    } finally {
        foreach name [dict keys $changes] {
            if {[dict exists $before $name]} {
                set ::env($name) [dict get $before $name]
            } else {
                unset ::env($name)
            }
        }
    }
}

# Two versions of a package in lib, and a lock on the older.
proc project {} {
    emptyRoot
    putPackage lib/p1 p 1
    putPackage lib/p2 p 2
    put app.lock "rpackage-lock 1\np 1"
}

# The outcome of a command that is the same under exec. There, and only there, rpackage must load.
proc sameUnderExec {args} {
    set stock [with RPACKAGE_VERBOSE 1 {status {*}$args}]
    set ours [status {*}$::launcher exec {*}$args]
    if {$stock ne $ours} {
        error "the sides differ\n[difference $stock. $ours!]"
    }
    set told [with RPACKAGE_VERBOSE 1 {status {*}$::launcher exec {*}$args}]
    if {![string match "*has rpackage*" $told]} {
        error "rpackage did not get in: $told"
    }
    return $stock
}

proc beside {name description script pattern args} {
    test $name $description -setup project -match glob -result $pattern \
        -body "[list put main.tcl $script]\n[list sameUnderExec $::tclsh main.tcl {*}$args << input]"
}

proc launched {name description words script pattern} {
    test $name $description -setup project -match glob -result $pattern \
        -body "[list put main.tcl $script]\n[list status {*}$::launcher {*}$words $::tclsh main.tcl]"
}
