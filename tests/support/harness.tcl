# Runs one script in a stock interpreter and in one with rpackage, and compares.

package require tcltest 2.5
tcltest::configure {*}$argv

set constraints {}

# Tcl's own `test`, with the constraints of each `needs` around it.
proc test {name description args} {
    set constraints [concat $::constraints [releaseConstraints $name]]
    uplevel 1 [list tcltest::test $name $description -constraints $constraints {*}$args]
}

# Put before a command that runs tests. Where the system lacks this, they are skipped and counted.
proc needs {constraint args} {
    set outer $::constraints
    lappend ::constraints {*}$constraint
    try {
        uplevel 1 $args
    } finally {
        set ::constraints $outer
    }
}

# Windows has none of these, or has them only for an administrator.
foreach constraint {symbolicLinks posixShell posixPermissions posixNames} {
    tcltest::testConstraint $constraint [tcltest::testConstraint unix]
}
# Under QEMU, posix_spawn does not say that a program could not be started.
tcltest::testConstraint spawnErrors [expr {![info exists env(QEMU_LD_PREFIX)]}]

set support [file dirname [file normalize [info script]]]
set checkout [file dirname [file dirname $support]]
foreach {variable setting default} {
    library RPACKAGE_LIBRARY target/release/librpackage.so
    stubsExtension RPACKAGE_STUBS_EXTENSION build/stubbed.so
} {
    set given [expr {[info exists env($setting)] ? $env($setting) : $default}]
    set $variable [file normalize [file join $checkout $given]]
}

# Both sides work in this folder, one after the other, so that their paths agree.
close [file tempfile root rpackage-test]
file delete $root
set root [file normalize $root]

source [file join $support releases.tcl]
source [file join $support helpers.tcl]
set helpers [get [file join $support helpers.tcl]]

proc removeRoot {} {
    cd /
    if {$::tcl_platform(platform) eq "windows"} {
        # A file cannot go while a process that is ending still has it open.
        while {[catch {file delete -force $::root $::root.cache} problem]} {
            if {[incr tries] > 600} {
                error $problem
            }
            after 50
        }
    } else {
        # Tcl cannot spell every name that a test makes.
        exec rm -rf $::root $::root.cache
    }
}

proc emptyRoot {} {
    removeRoot
    file mkdir $::root
    cd $::root
}

proc finish {} {
    removeRoot
    tcltest::cleanupTests
}

# The script that makes a new interpreter one side or the other, and proves that it did.
proc prelude {side} {
    join [list \
        [list set ::root $::root] \
        [list set ::library $::library] \
        [list set ::side $side] \
        $::helpers \
        {set ::auto_path [list [info library] $::root {*}[lsearch -all -inline $::auto_path */tk?.?*]]} \
        {proc tclLog {message} {lappend ::log $message}} \
        {set ::log {}}] \n
}

proc newInterp {side {early {}}} {
    set child [interp create]
    $child eval [prelude $side]
    $child eval $early
    $child eval takeOver
    return $child
}

# Options:
#     -early SCRIPT     runs before rpackage is loaded
#     -late 1           the script calls takeOver itself
#     -handoffs N       Rust must have searched, and left exactly N files to Tcl
proc runSide {side script options} {
    emptyRoot
    set options [dict merge {-early {} -late 0 -handoffs {}} $options]
    if {[dict get $options -late]} {
        set child [interp create]
        $child eval [prelude $side]
    } else {
        set child [newInterp $side [dict get $options -early]]
    }
    try {
        set outcome [$child eval [list outcome $script]]
        $child eval proveSide
        if {$side eq "rpackage" && [dict get $options -handoffs] ne ""} {
            $child eval [list proveSearch [dict get $options -handoffs]]
        }
        return [list $outcome [$child eval {list log $::log database [database]}]]
    } finally {
        interp delete $child
    }
}

proc difference {stock ours} {
    set at 0
    while {[string index $stock $at] eq [string index $ours $at]} {
        incr at
    }
    set from [expr {max(0, $at - 300)}]
    set to [expr {$at + 500}]
    return "stock:    [string range $stock $from $to]\nrpackage: [string range $ours $from $to]"
}

# The result of a side, after "error: " if it is one.
proc shown {side} {
    lassign [lindex $side 0] code result
    if {$code == 1} {
        return "error: $result"
    }
    return $result
}

proc agreed {script args} {
    set ours [runSide rpackage $script $args]
    # A run under valgrind is about our memory. The plain run has done the comparing.
    if {[info exists ::env(RPACKAGE_WRAPPER)]} {
        return [shown $ours]
    }
    set stock [runSide stock $script $args]
    if {$stock ne $ours} {
        error "the sides differ\n[difference $stock $ours]"
    }
    shown $stock
}

# A conformance test. The pattern guards against a script that fails alike on both sides.
proc same {name description script pattern args} {
    test $name $description -body [list agreed $script {*}$args] -match glob -result [releasePattern $name $pattern]
}

# A test of something that stock Tcl does not have.
proc ours {name description script pattern args} {
    set body [list apply {{script options} {shown [runSide rpackage $script $options]}} $script $args]
    test $name $description -body $body -match glob -result $pattern
}

# What a new process prints, and its status, for a script that calls takeOver.
# It needs nothing outside the test's folder, so another user can run it.
proc runProcess {side script command} {
    emptyRoot
    if {[tcltest::testConstraint posixPermissions]} {
        file attributes $::root -permissions 0777
    }
    file copy $::library $::root
    set start [list set ::library [file join $::root [file tail $::library]]]
    put main.tcl "[prelude $side]\n$start\n$script\nproveSide"
    set status [catch {exec {*}$command [file join $::root main.tcl] << {} 2>@1} output]
    return [list $status $output]
}

proc sameProcess {name description script pattern {command {}}} {
    if {$command eq ""} {
        set command [list [info nameofexecutable]]
    }
    set body [list apply {{script command} {
        set stock [runProcess stock $script $command]
        set ours [runProcess rpackage $script $command]
        if {$stock ne $ours || [lindex $stock 0]} {
            error "the sides differ or fail\n[difference $stock. $ours!]"
        }
        return [lindex $stock 1]
    }} $script $command]
    test $name $description -body $body -match glob -result $pattern
}
