# Measures one piece of work in fresh processes, stock Tcl and rpackage in turn.

namespace eval measure {
    variable checkout [file dirname [file dirname [file normalize [info script]]]]
    variable library [file join $checkout target release librpackage.so]
    if {[info exists ::env(RPACKAGE_LIBRARY)]} {
        set library [file normalize $::env(RPACKAGE_LIBRARY)]
    }
    variable scratch [exec mktemp -d]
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

# Calls `sample` with each side in turn. Returns the two medians and the median of the ratios.
proc measure::alternate {rounds sample} {
    for {set round 0} {$round < $rounds} {incr round} {
        lappend stock [{*}$sample stock]
        lappend ours [{*}$sample rpackage]
        lappend ratios [expr {double([lindex $stock end]) / [lindex $ours end]}]
    }
    list [median $stock] [median $ours] [median $ratios]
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
        set file [measure::program $side $script]
        lindex [time {exec [info nameofexecutable] $file}] 0
    }} $script]
}

# Peak resident kilobytes.
proc measure::peakMemory {script} {
    set report {regexp {VmHWM:\s+(\d+)} [read [open /proc/self/status]] -> peak; puts $peak}
    alternate 1 [list printed "$script\n$report"]
}

proc measure::systemCalls {setup work} {
    alternate 1 [list apply {{setup work side} {
        set log [measure::write trace {}]
        set script "$setup\nfile exists /mark\n$work\nfile exists /mark"
        exec strace -f -qq -o $log [info nameofexecutable] [measure::program $side $script]
        set lines [split [exec cat $log] \n]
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

proc measure::row {label figures {unit duration}} {
    lassign $figures stock ours ratio
    if {$unit ne "count"} {
        lassign [list [$unit $stock] [$unit $ours]] stock ours
    }
    puts [format "| %-50s | %11s | %11s | %6.1f |" $label $stock $ours $ratio]
}

proc measure::heading {title} {
    puts [format "\n| %-50s | %11s | %11s | %6s |" $title Stock rpackage Ratio]
    puts |[string repeat - 52]|------------:|------------:|-------:|
}

proc measure::figure {label microseconds} {
    puts [format "%s: %s" $label [duration $microseconds]]
}
