# Tests of what the rpackage program prints. Source it after harness.tcl.

source [file join $support launch.tcl]

# Like `status`, without the test's folder in the paths.
proc brief {args} {
    string map [list $::root/ {}] [status {*}$args]
}

# Likewise for the program, with T for each time, P for each process, and no columns of figures.
proc rpackage {args} {
    set text [brief {*}$::launcher {*}$args]
    regsub -all -line {^ +total +own\n|^ *[\d.]+ ms +[\d.]+ ms  [# ]{10}  } $text {} text
    regsub -all {[\d.]+ ms} $text T text
    regsub -all {process \d+} $text {process P} text
    return $text
}

# A test in a new folder, whose `lib` is on the path. `packages` has a name and a script for each.
# The result is a pattern, whose lines may be indented by four spaces.
proc scenario {name description packages body pattern} {
    set setup [list apply {{packages} {
        emptyRoot
        file mkdir lib
        set ::env(TCLLIBPATH) [list $::root/lib]
        dict for {name script} $packages {putPackage lib/$name $name 1 $script}
    }} $packages]
    set pattern [string trim [string map {"\n    " \n} $pattern]]
    uplevel #0 [list test $name $description -setup $setup -body $body -match glob -result $pattern]
}
