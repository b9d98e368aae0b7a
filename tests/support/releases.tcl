# The tests that an old release of Tcl cannot take as they are. harness.tcl sources this file.

# Stock Tcl itself crashes or hangs in these. Each is skipped there, and counted under its reason.
set stockFaults {
    8.6.8 file-dirname {Tcl 8.6.8 frees a value twice in `file dirname`, and crashes}
    8.6.9 file-dirname {Tcl 8.6.9 frees a value twice in `file dirname`, and crashes}
    8.6.8 depth-1 {Tcl 8.6.8 overflows the C stack in its own require}
    8.6.8 cut-9 {Tcl 8.6.8 hangs when a command limit strikes in a load}
    8.6.8 cut-10 {Tcl 8.6.8 hangs when a command limit strikes in an unknown handler}
}

tcltest::testConstraint yieldInLoad [package vsatisfies [info patchlevel] 8.6.9-]
tcltest::testConstraint readsToEofChar [string match *-eofchar* [info body auto_load_index]]
# Since Tcl 9.1 it has a file of its own, and is left to Tcl.
tcltest::testConstraint execokInInit [package vsatisfies [info patchlevel] 8.6-9.1]

# The sides are still compared in these, but an old release gives another result.
set otherResults {
    {8.6.8} {require.test {coroutine-* handler-4} unwind.test delete-* takeover.test uninstall-5 search.test frame-4}
        {a load cannot yield, and does not follow a handler that has provided its package}
    {8.6.9} {bridge.test * takeover.test {late-7 deleted-? uninstall-8}}
        {Tcl_PkgRequire returns an empty version}
    {8.6.8 8.6.9 8.6.10} {safe.test base-? autoload.test wrapped-fconfigure-*}
        {a safe interpreter finds no module, and a tclIndex is read without fconfigure}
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
    foreach {releases tests reason} $::otherResults {
        if {[info patchlevel] ni $releases || ![dict exists $tests [file tail $::argv0]]} continue
        foreach test [dict get $tests [file tail $::argv0]] {
            if {[string match $test $name]} {
                return *
            }
        }
    }
    return $pattern
}
