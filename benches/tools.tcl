# The benchmarks of the tools. run.tcl sources this file.

# Each package needs a few later ones. Newer versions ask for more than the program allows.
proc bench::tools {} {
    expr {srand(1)}
    for {set i 0} {$i < 1000} {incr i} {
        set needs [lmap step {1 2 3} {expr {$i + ($step == 1 ? 1 : 1 + int(rand() * 30))}}]
        set index {}
        for {set v 1} {$v <= 10} {incr v} {
            set code "package provide p$i $v"
            foreach other $needs {
                if {$other < 1000} {
                    append code "\npackage require p$other [expr {$other % 50 ? 1 : $v}]-"
                }
            }
            write graph/p$i/$v.tcl $code
            append index "package ifneeded p$i $v \[list source \[file join \$dir $v.tcl\]\]\n"
        }
        set graph [file dirname [file dirname [write graph/p$i/pkgIndex.tcl $index]]]
    }
    set lines {{package require p0}}
    for {set i 50} {$i < 1000} {incr i 50} {
        lappend lines "package require p$i 1-6"
    }
    set lock [list rpackage::lock -update [write app.tcl [join $lines \n]]]
    puts ""
    foreach {label setup work} [list \
        "Locking 1,000 packages of 10 versions, search included" [list lappend auto_path $graph] \
        "if {\[dict size \[dict get \[$lock\] pins\]\] != 1000} {error unsolved}" \
        "doctor on the installed packages" {} rpackage::doctor] {
        set script "$setup\nputs \[lindex \[[list time $work]\] 0\]"
        figure $label [median [lmap round [lrepeat 7 {}] {printed $script rpackage}]]
    }
}
