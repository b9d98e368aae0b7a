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
    set report [string trimright $::output($channel)]
    lassign {0 0 0} good unfit bad
    if {![regexp {Total\s+\d+\s+Passed\s+(\d+)\s+Skipped\s+(\d+)\s+Failed\s+(\d+)} $report -> good unfit bad]
            || $crashed} {
        append report "\n$file did not end cleanly"
        incr bad
    }
    dict set ::tallies $file [list $good $unfit $bad]
    # What failed comes last, where the end of a log shows it.
    if {$bad} {
        lappend ::failures $file $report
    } else {
        puts $report
    }
    unset ::output($channel)
}

proc runAll {files options jobs} {
    foreach file $files {
        while {[array size ::output] >= $jobs} {
            vwait ::output
        }
        start $file $options
    }
    while {[array size ::output]} {
        vwait ::output
    }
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
    set options [lrange $arguments $split+1 end]
    lassign {} ::tallies ::failures
    # One more than the cores of a small machine, since some files mostly wait.
    runAll $files $options [setting RPACKAGE_JOBS 3]
    foreach {file report} $::failures {
        puts $report
    }
    lassign {0 0 0} passed skipped failed
    foreach tally [dict values $::tallies] {
        foreach total {passed skipped failed} count $tally {
            incr $total $count
        }
    }
    puts "Tcl-[info patchlevel]: $passed passed, $skipped skipped, $failed failed"
    exit [expr {$failed > 0 || $passed == 0}]
}

main $argv
