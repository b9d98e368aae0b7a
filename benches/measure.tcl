# Measures one piece of work in fresh processes, stock Tcl and rpackage in turn.

namespace eval measure {
    variable checkout [file dirname [file dirname [file normalize [info script]]]]
    variable library [file join $checkout target release librpackage.so]
    if {[info exists ::env(RPACKAGE_LIBRARY)]} {
        set library [file normalize $::env(RPACKAGE_LIBRARY)]
    }
    variable scratch
    close [file tempfile scratch rpackage-bench]
    file delete $scratch
    file mkdir [set scratch [file normalize $scratch]]
    # A script that prints the peak of its resident kilobytes.
    variable printPeak {regexp {VmHWM:\s+(\d+)} [read [open /proc/self/status]] -> peak; puts $peak}
}

proc measure::write {name text} {
    variable scratch
    set path [file join $scratch $name]
    file mkdir [file dirname $path]
    set channel [open $path w]
    puts $channel $text
    close $channel
    return $path
}

proc measure::cleanUp {} {
    variable scratch
    file delete -force $scratch
}

proc measure::median {values} {
    lindex [lsort -real $values] [expr {[llength $values] / 2}]
}

# A file that runs `script` on one side. The script can ask `$ours` which.
proc measure::program {side script} {
    variable library
    set ours [expr {$side eq "rpackage"}]
    set load [expr {$ours ? [list load $library] : ""}]
    write $side.tcl "set ours $ours\n$load\n$script"
}

# Gives `sample` the words of each way in turn. Returns the figures of each.
proc measure::inTurn {rounds ways sample} {
    for {set round 0} {$round < $rounds} {incr round} {
        dict for {way words} $ways {
            dict lappend samples $way [uplevel 1 [list {*}$sample {*}$words]]
        }
    }
    return $samples
}

# The median of the ratios of neighbouring samples.
proc measure::ratio {samples above below} {
    format %.2f\u00d7 [median [lmap a [dict get $samples $above] b [dict get $samples $below] {
        expr {double($a) / $b}
    }]]
}

# Calls `sample` with each side in turn. Returns the two medians and the ratio.
proc measure::alternate {rounds sample} {
    set samples [inTurn $rounds {stock stock rpackage rpackage} $sample]
    list {*}[lmap figures [dict values $samples] {median $figures}] [ratio $samples stock rpackage]
}

# Microseconds for a command.
proc measure::wallTime {args} {
    lindex [time {exec {*}$args}] 0
}

# A command's system calls, from the shortest of several runs: strace's pauses can make the disk seem
# slow, and the threads that then start would be counted.
proc measure::traced {args} {
    set log [write trace {}]
    set runs [lmap round [lrepeat 15 {}] {
        exec strace -f -qq -o $log {*}$args
        set calls [lsearch -all -inline -not [split [exec cat $log] \n] {* resumed>*}]
        list [llength $calls] $calls
    }]
    lindex [lsort -integer -index 0 $runs] 0 1
}

# How many of them name a file or use a descriptor.
proc measure::fileCalls {args} {
    llength [lsearch -all -not [traced -e trace=%file,%desc {*}$args] {* mmap(*}]
}

# Millions of instructions that a command runs with these variables.
proc measure::instructions {variables args} {
    set said [exec env {*}$variables valgrind --tool=callgrind --callgrind-out-file=/dev/null {*}$args 2>@1]
    regexp {Collected : (\d+)} $said -> count
    format %.2f [expr {$count / 1e6}]
}

# The number that `script` prints.
proc measure::printed {script side} {
    exec [info nameofexecutable] [program $side $script]
}

# Microseconds for one run of `work`, after `setup`.
proc measure::work {rounds setup work {repeats 1}} {
    set timing "apply {{} {puts \[lindex \[[list time $work $repeats]\] 0\]}}"
    alternate $rounds [list printed "$setup\n$timing"]
}

# Microseconds for a whole process.
proc measure::process {rounds script} {
    alternate $rounds [list apply {{script side} {
        measure::wallTime [info nameofexecutable] [measure::program $side $script]
    }} $script]
}

# Peak resident kilobytes.
proc measure::peakMemory {script} {
    variable printPeak
    alternate 1 [list printed "$script\n$printPeak"]
}

proc measure::systemCalls {setup work} {
    alternate 1 [list apply {{setup work side} {
        set script "$setup\nfile exists /mark\n$work\nfile exists /mark"
        set lines [measure::traced [info nameofexecutable] [measure::program $side $script]]
        set marks [lsearch -all $lines {*access("/mark"*}]
        expr {[lindex $marks end] - [lindex $marks 0] - 1}
    }} $setup $work]
}

proc measure::duration {microseconds} {
    if {$microseconds >= 1000} {
        return [format "%.2f ms" [expr {$microseconds / 1000.0}]]
    }
    format [expr {$microseconds >= 10 ? "%.0f us" : "%.3f us"}] $microseconds
}

proc measure::megabytes {kilobytes} {
    format "%.1f MB" [expr {$kilobytes / 1024.0}]
}

proc measure::count {number} {
    return $number
}

proc measure::cells {label args} {
    puts [format "| %-50s |%s" $label [join [lmap cell $args {format " %12s |" $cell}] ""]]
}

proc measure::columns {title args} {
    puts ""
    cells $title {*}$args
    puts |[string repeat - 52]|[string repeat -------------:| [llength $args]]
}

proc measure::row {label figures {unit duration}} {
    lassign $figures stock ours ratio
    cells $label [$unit $stock] [$unit $ours] $ratio
}

proc measure::heading {title} {
    columns $title Stock rpackage Ratio
}

proc measure::figure {label microseconds} {
    puts [format "%s: %s" $label [duration $microseconds]]
}
