# Follows a fix to the letter, as the program prints it. Source it after harness.tcl.

source [file join $support launch.tcl]

proc compile {file code args} {
    put code.c $code
    file mkdir [file dirname $file]
    exec cc -shared -fPIC -w code.c -o $file -Wl,--no-as-needed {*}$args
}

# The package p as a binary whose init function makes these calls, with an index that says `load`.
proc putBinary {{calls {}} args} {
    compile lib/p/libp.so "int P_Init(void *interp) { $calls; return 0; }" {*}$args
    putLoad {[file join $dir libp.so]}
}

proc putLoad {arguments} {
    put lib/p/pkgIndex.tcl "package ifneeded p 1 \[list load $arguments\]\\;\[list package provide p 1\]"
}

proc putIndex {script} {
    put lib/p/pkgIndex.tcl $script
}

proc editLine {file number old new} {
    set lines [split [encoding convertfrom utf-8 [get $file]] \n]
    lset lines $number-1 [string map [list $old $new] [lindex $lines $number-1]]
    put $file [join $lines \n]
}

# Puts a command before the last require of the program, or before its first.
proc runFirst {command which} {
    set at [string $which "package require" [get app.tcl]]
    put app.tcl [string range [get app.tcl] 0 $at-1]$command\n[string range [get app.tcl] $at end]
}

proc requireInstead {arguments} {
    put app.tcl [regsub {package require [^\]\n]*(?=[^\n]*$)} [get app.tcl] "package require $arguments"]
}

# `installs` has a script for each thing that a user could be told to install.
proc follow {step installs} {
    switch -regexp -matchvar parts $step {
        {^export (\w+)=} {set ::env([lindex $parts 1]) [exec sh -c "$step; printenv [lindex $parts 1]"]}
        {^unset (\w+)$} {unset ::env([lindex $parts 1])}
        {^add (.*) to TCLLIBPATH or auto_path$} {lappend ::env(TCLLIBPATH) [lindex $parts 1]}
        {^put (.*) on the module path in place of (.*)$} {
            put app.tcl [string map [list [lindex $parts 2] [lindex $parts 1]] [get app.tcl]]
        }
        {^in (.*):(\d+), change `(.*)` to `(.*)`$} -
        {^in (.*):(\d+), delete `(.*)`()$} {editLine {*}[lrange $parts 1 4]}
        {^in (.*):(\d+), type the spaces again$} {editLine {*}[lrange $parts 1 2] \u00a0 " "}
        {^at the end of (.*), add the line: (.*)$} {put [lindex $parts 1] [get [lindex $parts 1]]\n[lindex $parts 2]}
        {^rename (.*) to (.*)$} {
            file mkdir [file dirname [lindex $parts 2]]
            file rename {*}[lrange $parts 1 2]
        }
        {^in tclsh, run: (.*)} {exec $::tclsh << [lindex $parts 1]}
        {^before the require, run: (.*)} {runFirst [lindex $parts 1] last}
        {^before any other require, run: (.*)} {runFirst [lindex $parts 1] first}
        {^write: package require (.*)} -
        {^did you mean (.*)\?$} {requireInstead [lindex $parts 1]}
        {^((re)?install|have the program) } {uplevel #0 [dict get $installs $step]}
        {^use (.*) in place of this Tcl$} {lset ::program 0 [lindex $parts 1]}
        {^rpackage exec } {set ::program [list sh -c $step]}
        {^(cp|chmod|mkdir|rpackage) } {exec sh -c $step}
        default {error "nobody can follow: $step"}
    }
}

# A new folder with `lib` on the path, and a program that requires p and prints its version.
proc freshProject {} {
    emptyRoot
    file mkdir lib bin home
    put bin/rpackage "#!/bin/sh\nexec [join [lmap word $::launcher {string cat ' $word '}]] \"\$@\""
    file attributes bin/rpackage -permissions +x
    put app.tcl {puts [package require p]}
    set ::program [list $::tclsh app.tcl]
    # Root has to give up its right to read any file.
    set ::asUser [expr {[exec id -u] == 0 ? "setpriv --bounding-set=-dac_override,-dac_read_search" : ""}]
}

# The kinds that a command of the program reports, and its first fix.
proc advice {words} {
    set json [status {*}$::asUser {*}$::launcher -json {*}$words]
    set kinds [lmap {_ kind} [regexp -all -inline {"severity": "\w+",\s*"kind": "([^"]+)"} $json] {set kind}]
    set report [status {*}$::asUser {*}$::launcher {*}$words]
    list $kinds [lindex [regexp -inline -line {^  fix: +(.*)} $report] 1] $report
}

proc inProject {script} {
    freshProject
    with TCLLIBPATH [list $::root/lib] LD_LIBRARY_PATH {} HOME $::root/home LC_ALL C.UTF-8 \
        PATH $::root/bin:$::env(PATH) [list uplevel #0 $script]
}

proc prove {kind setup args} {
    set options [dict merge {-ask {explain app.tcl} -installs {} -prints 1} $args]
    uplevel #0 $setup
    set wanted "0 [dict get $options -prints]"
    if {[status {*}$::asUser {*}$::program] eq $wanted} {
        error "it works without the fix"
    }
    lassign [advice [uplevel #0 list [dict get $options -ask]]] kinds fix report
    if {$kind ni $kinds || $fix eq ""} {
        error "there is no $kind with a fix in: $report"
    }
    foreach step [split [string map {", then " \n} $fix] \n] {
        follow $step [dict get $options -installs]
    }
    set after [status {*}$::asUser {*}$::program]
    expr {$after eq $wanted ? "works" : "$fix gives $after"}
}

# The kinds of finding that have been given a test, and those that only Tcl 9 has.
set covered {}
set kindsOfTcl9 {bare-global other-tcl tcl9-name tilde}

proc nameFor {kind} {
    lappend ::covered $kind
    return $kind-[incr ::number]
}

proc uncovered {kinds} {
    lsort -unique [lmap kind $kinds {expr {$kind in $::covered ? [continue] : $kind}}]
}

# proves KIND SETUP ?-ask WORDS? ?-installs DICT? ?-prints TEXT?
# Stock Tcl fails on the program, and runs it once the fix for this kind of finding is followed.
proc proves {kind setup args} {
    test [nameFor $kind] $setup -body [list inProject [list prove $kind $setup {*}$args]] -result works
}

# For a finding that has no fix which is known to work, none is printed.
proc hasNoFix {kind setup {words {explain app.tcl}}} {
    test [nameFor $kind] $setup -result {1 {}} -body [list inProject "$setup
        lassign \[[list advice $words]\] kinds fix report
        list \[expr {\"$kind\" in \$kinds ? 1 : \$report}\] \$fix"]
}
