# Runs one of Tcl's own test files on one side, and proves the side of each interpreter.
#
#     tclsh side.tcl stock|rpackage|autoload LIBRARY LOG FILE ?TCLTEST-OPTION ...?
#
# Tcl's tests look at the aliases, commands and variables of the children that they make. So all
# that a child gets from here is a trace, which carries its own code.

# Proves the side of the interpreter at `path`, and has that one do so for each child that it makes.
set prove {{prove created wanted log path} {
    set present [expr {[interp eval $path {package provide rpackage}] ne ""}]
    if {$present} {
        # The command is ours only if it shares a database with our own name for it.
        set present [interp eval $path {
            package ifneeded side-probe 1 {}
            lindex [list [expr {[rpackage versions side-probe] eq "1"}] [package forget side-probe]] 0
        }]
    }
    if {![interp issafe]} {
        set channel [open $log a]
        puts $channel $present
        close $channel
    }
    if {$present != $wanted} {
        error "the interpreter \"$path\" is on the wrong side"
    }
    set callback [list ::apply $created $prove $created $wanted $log]
    interp eval $path [list ::trace add execution ::interp leave $callback]
}}

# A leave trace is given the result of the trace before it, so that cannot say which child is new.
set created {{prove created wanted log call code result operation} {
    if {$code != 0 || ![string match cr* [lindex $call 1]]} {
        return
    }
    set words [lrange $call 2 end]
    set end [lsearch -exact [list {*}$words --] --]
    set paths [lsearch -all -inline -not [lrange $words 0 $end-1] -*]
    lappend paths {*}[lrange $words $end+1 end]
    if {![llength $paths]} {
        foreach child [lsearch -all -inline -regexp [interp slaves] {^interp\d+$}] {
            if {![string match *::apply* [interp eval $child {::trace info execution ::interp}]]} {
                lappend paths $child
            }
        }
    }
    if {[llength $paths] != 1} {
        error "can't tell which interpreter \"$call\" has made"
    }
    apply $prove $prove $created $wanted $log [lindex $paths 0]
}}

set argv [lassign $argv side library log argv0]
set argc [llength $argv]
if {$side ne "stock"} {
    load $library Rpackage
    rpackage::configure -children 1 -autoload [expr {$side eq "autoload"}]
}
# tclint-disable-next-line command-args
apply $prove $prove $created [expr {$side ne "stock"}] $log {}
unset prove created side library log
source $argv0
