# Runs the rpackage program. Source this after harness.tcl.

set env(RPACKAGE_LIBRARY) $library
set launcher [file join $checkout tcl-ext rpackage]
set tclsh [info nameofexecutable]

# The exit status or the signal of tclsh with these arguments, and then all that it printed.
proc status {args} {
    set code 0
    try {
        exec $::tclsh {*}$args >& output
    } trap CHILDSTATUS {_ options} - trap CHILDKILLED {_ options} {
        set code [lindex [dict get $options -errorcode] 2]
    }
    return "$code [string map [list $::root/ {}] [string trim [get output]]]"
}

# Likewise for the program, with T for each time, P for each process, and no columns of figures.
proc rpackage {args} {
    set text [status $::launcher {*}$args]
    regsub -all -line {^ +total +own\n|^ *[\d.]+ ms +[\d.]+ ms  [# ]{10}  } $text {} text
    regsub -all {[\d.]+ ms} $text T text
    regsub -all {process \d+} $text {process P} text
    return $text
}

# A test in a new folder, whose `lib` is on the path. `packages` has a name and a script for each.
# The result is a pattern, whose lines may be indented by four spaces.
proc scenario {name description packages body pattern args} {
    set setup [list apply {{packages} {
        emptyRoot
        file mkdir lib
        set ::env(TCLLIBPATH) [list $::root/lib]
        dict for {name script} $packages {putPackage lib/$name $name 1 $script}
    }} $packages]
    set pattern [string trim [string map {"\n    " \n} $pattern]]
    uplevel #0 [list test $name $description -setup $setup -body $body -match glob -result $pattern {*}$args]
}
