# The tests that an old release of Tcl cannot take as they are. harness.tcl sources this file.

# Stock Tcl itself crashes or hangs in these. Each is skipped there, and counted under its reason.
set stockFaults {
    8.6.8 file-dirname {Tcl 8.6.8 frees a value twice in `file dirname`, and crashes}
    8.6.8 depth-1 {Tcl 8.6.8 overflows the C stack in its own require}
    8.6.8 cut-9 {Tcl 8.6.8 hangs when a command limit strikes in a load}
    8.6.8 cut-10 {Tcl 8.6.8 hangs when a command limit strikes in an unknown handler}
}

# Before Tcl 8.6.9 a load cannot yield, and does not follow a handler that has provided its package.
# The sides are still compared in these, but the result is another.
set otherResults {
    8.6.8 {require.test coroutine-*}
    8.6.8 {require.test handler-4}
    8.6.8 {unwind.test delete-*}
}

# The constraints that keep a test from a release that it would crash or hang.
proc releaseConstraints {name} {
    lmap {release test reason} $::stockFaults {
        if {$release ne [info patchlevel] || $test ne $name} continue
        string map {{ } _ ` {} , {}} $reason
    }
}

# The pattern for the result on which both sides have agreed.
proc releasePattern {name pattern} {
    foreach {release test} $::otherResults {
        if {$release eq [info patchlevel] && [string match $test "[file tail $::argv0] $name"]} {
            return *
        }
    }
    return $pattern
}
