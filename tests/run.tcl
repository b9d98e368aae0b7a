# Runs each test file in a process of its own.
#
#     tclsh tests/run.tcl FILE|FOLDER ... ?-- TCLTEST-OPTION ...?
#
# RPACKAGE_LIBRARY names the library to test. RPACKAGE_WRAPPER is put before each process, as for
# valgrind.

proc main {arguments} {
    set split [lsearch -exact [concat $arguments --] --]
    set options [lrange $arguments $split+1 end]
    set wrapper [expr {[info exists ::env(RPACKAGE_WRAPPER)] ? $::env(RPACKAGE_WRAPPER) : ""}]
    set files {}
    foreach path [lrange $arguments 0 $split-1] {
        if {[file isdirectory $path]} {
            lappend files {*}[lsort [glob -directory $path *.test]]
        } else {
            lappend files $path
        }
    }
    set passed 0
    set failed 0
    foreach file $files {
        set command [list {*}$wrapper [info nameofexecutable] $file {*}$options]
        set crashed [catch {exec {*}$command < /dev/null 2>@1} output]
        puts $output
        set summary {Total\s+\d+\s+Passed\s+(\d+)\s+Skipped\s+\d+\s+Failed\s+(\d+)}
        if {[regexp $summary $output -> good bad]} {
            incr passed $good
            incr failed $bad
        } else {
            set crashed 1
        }
        if {$crashed} {
            puts "$file did not end cleanly"
            incr failed
        }
    }
    puts "Tcl-[info patchlevel]: $passed passed, $failed failed"
    exit [expr {$failed > 0 || $passed == 0}]
}

main $argv
