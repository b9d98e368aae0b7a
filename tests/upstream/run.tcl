# Runs Tcl's own tests of packages, modules, autoloading and safe interpreters: on stock Tcl, with
# rpackage in every interpreter, and with its autoloader too. What passes on stock must pass on each.
#
#     tclsh tests/upstream/run.tcl TESTS-FOLDER LIBRARY

set here [file dirname [file normalize [info script]]]

proc testFiles {folder} {
    set files {}
    foreach name {package tm init unknown autoMkindex pkgMkIndex safe} {
        lappend files [file join $folder $name.test]
    }
    foreach file [lsort [glob -directory $folder safe-*.test]] {
        # Tcl 9 keeps an empty file under a name that it no longer uses.
        if {[file size $file] > 0} {
            lappend files $file
        }
    }
    return $files
}

# Returns the names of the tests that passed, how many interpreters were proved, and the output.
proc runSide {side library file} {
    # One folder for all sides would let a run see what the last has left.
    close [file tempfile scratch rpackage-upstream]
    file delete $scratch
    file mkdir $scratch/work
    set before [pwd]
    cd $scratch/work
    try {
        set output [exec [info nameofexecutable] $::here/side.tcl $side $library $scratch/sides $file \
            -verbose {pass body error} -tmpdir [pwd] << {} 2>@1]
        set channel [open $scratch/sides]
        set sides [read $channel]
        close $channel
    } finally {
        cd $before
        file delete -force $scratch
    }
    # A test may catch the error of a proof, so the log has the last word.
    if {[lsort -unique $sides] ne ($side ne "stock")} {
        error "an interpreter of [file tail $file] was not on the $side side"
    }
    set passed [lmap {- name} [regexp -all -inline -line {^\+{4} (.*) PASSED$} $output] {set name}]
    dict create passed $passed interpreters [llength $sides] output $output
}

# The elements of `wanted` that `got` lacks. Tcl gives some names to more than one test.
proc missing {wanted got} {
    foreach name $got {
        set position [lsearch -exact $wanted $name]
        if {$position >= 0} {
            set wanted [lreplace $wanted $position $position]
        }
    }
    return $wanted
}

proc main {folder library} {
    set total 0
    set failures 0
    foreach file [testFiles [file normalize $folder]] {
        set stock [runSide stock {} $file]
        set wanted [dict get $stock passed]
        if {![llength $wanted]} {
            error "no test of $file passes on stock Tcl:\n[dict get $stock output]"
        }
        incr total [llength $wanted]
        foreach side {rpackage autoload} {
            set ours [runSide $side [file normalize $library] $file]
            # Our auto_mkindex makes no child, so only this side must have as many.
            if {$side eq "rpackage" && [dict get $ours interpreters] < [dict get $stock interpreters]} {
                puts "Fewer interpreters of [file tail $file] were proved on the $side side than on stock."
                incr failures
            }
            set lost [missing $wanted [dict get $ours passed]]
            if {[llength $lost]} {
                puts [regsub -all -line {^\+{4} .* PASSED\n} [dict get $ours output] {}]
                puts "These pass on stock Tcl, but not on the $side side: $lost"
                incr failures [llength $lost]
            }
        }
        puts "[file tail $file]: [llength $wanted] pass on stock (interpreters: [dict get $stock interpreters])"
    }
    puts "Tcl-[info patchlevel]: $total of Tcl's own tests pass on stock, with $failures failures under rpackage"
    exit [expr {$failures > 0}]
}

if {$argc != 2} {
    puts stderr "usage: tclsh run.tcl TESTS-FOLDER LIBRARY"
    exit 2
}
main {*}$argv
