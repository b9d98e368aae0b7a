# Runs each test file in a process of its own, several at a time.
#
#     tclsh tests/run.tcl FILE|FOLDER ... ?-- TCLTEST-OPTION ...?
#
# RPACKAGE_LIBRARY names the library to test. RPACKAGE_WRAPPER is put before each process, as for
# valgrind. RPACKAGE_JOBS is how many run at once. RPACKAGE_ASSUME is `slow` or `cached`, to have
# every search read ahead or go through a cache.

proc setting {name default} {
    expr {[info exists ::env($name)] ? $::env($name) : $default}
}

proc start {file options} {
    set command [list {*}[setting RPACKAGE_WRAPPER {}] [info nameofexecutable] $file {*}$options]
    set channel [open |[list {*}$command << {} 2>@1]]
    fconfigure $channel -blocking 0 -eofchar {}
    set ::output($channel) {}
    chan event $channel readable [list collect $channel $file]
}

proc collect {channel file} {
    append ::output($channel) [read $channel]
    if {![eof $channel]} {
        return
    }
    fconfigure $channel -blocking 1
    set crashed [catch {close $channel}]
    set totals {Total\s+\d+\s+Passed\s+(\d+)\s+Skipped\s+(\d+)\s+Failed\s+(\d+)}
    if {[regexp $totals $::output($channel) -> good unfit bad]} {
        incr ::passed $good
        incr ::skipped $unfit
        incr ::failed $bad
    } else {
        set crashed 1
    }
    set report [string trimright $::output($channel)]
    if {$crashed} {
        append report "\n$file did not end cleanly"
        incr ::failed
    }
    # What failed comes last, where the end of a log shows it.
    if {$crashed || $bad} {
        lappend ::failures $report
    } else {
        puts $report
    }
    unset ::output($channel)
}

proc main {arguments} {
    set split [lsearch -exact [concat $arguments --] --]
    set files {}
    foreach path [lrange $arguments 0 $split-1] {
        if {[file isdirectory $path]} {
            # From the end, where those that mostly wait happen to be.
            lappend files {*}[lsort -decreasing [glob -directory $path *.test]]
        } else {
            lappend files $path
        }
    }
    lassign {0 0 0} ::passed ::skipped ::failed ::failures
    foreach file $files {
        # One more than the cores of a small machine, since some files mostly wait.
        while {[array size ::output] >= [setting RPACKAGE_JOBS 3]} {
            vwait ::output
        }
        start $file [lrange $arguments $split+1 end]
    }
    while {[array size ::output]} {
        vwait ::output
    }
    foreach report $::failures {
        puts $report
    }
    puts "Tcl-[info patchlevel]: $::passed passed, $::skipped skipped, $::failed failed"
    exit [expr {$::failed > 0 || $::passed == 0}]
}

main $argv
