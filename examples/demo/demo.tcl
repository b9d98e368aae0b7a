# Loads a few packages through rpackage, then times a search beside stock Tcl's.

set here [file dirname [file normalize [info script]]]
source [file join $here .. .. benches measure.tcl]

load $measure::library
lappend auto_path [file join $here lib]
foreach name {greeting http platform} {
    puts "package require $name: [package require $name]"
}
puts [greeting::hello Tcl]

set miss {catch {package require no-such-package}}
catch {package require no-such-package}
measure::heading "Searching [llength [package names]] packages on this machine"
measure::row "First search" [measure::work 15 {tcl::tm::path list} $miss]
measure::row "Each later miss" [measure::work 5 $miss $miss 10]
measure::cleanUp
