# The benchmarks that need no tool of Linux, for `make bench-windows`. TCLLIBPATH must lead to tcllib.

source [file join [file dirname [info script]] measure.tcl]
namespace eval bench {namespace path ::measure}
source [file join [file dirname [info script]] programs.tcl]

proc bench::windows {} {
    variable programs
    set miss {catch {package require no-such-package}}
    waysHeading "Whole processes"
    dict for {label program} $programs {
        waysRow $label [inTurn 15 [tclshOf [ways {} $program]] wallTime]
    }
    heading "Within a process"
    row "First search" [work 15 {tcl::tm::path list} $miss]
    row "Each later miss" [work 7 $miss $miss 3]
    row "auto_execok of a missing program" \
        [work 7 {if {$ours} {rpackage::configure -autoload 1}} {auto_execok no-such-program}]
}

puts "Tcl [info patchlevel] for Windows. Medians of alternating runs. A ratio is stock over rpackage."
try {
    bench::windows
} finally {
    measure::cleanUp
}
