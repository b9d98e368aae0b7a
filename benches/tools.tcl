# The benchmarks of the tools. run.tcl sources this file.

proc bench::tools {} {
    solving
    growth
}

# Each package needs a few later ones. Newer versions ask for more than the program allows.
proc bench::solving {} {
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

# What package `i` of `count` requires, in each shape of installation.
set bench::shapes {
    "A chain" {expr {$i + 1 < $count ? "p[expr {$i + 1}]" : ""}}
    "A chain whose end is missing" {list p[expr {$i + 1}]}
    "A ring" {list p[expr {($i + 1) % $count}]}
    "A ladder" {lmap step {2 3} {expr {$i / 2 * 2 + $step < $count ? "p[expr {$i / 2 * 2 + $step}]" : [continue]}}}
    "A chain, each link with its own missing need" {list p[expr {$i + 1}] absent$i}
    "One package that needs all, which each lack one" {
        if {$i} {return absent$i}
        for {set other 1} {$other < $count} {incr other} {lappend all p$other}
        return $all
    }
}

proc bench::installation {count needs} {
    file delete -force [file join $::measure::scratch shape]
    for {set i 0} {$i < $count} {incr i} {
        # tclint-disable-next-line command-args
        set lines [lmap name [apply [list {i count} $needs] $i $count] {list package require $name}]
        write shape/p$i/p.tcl "[join $lines \n]\npackage provide p$i 1"
        write shape/p$i/pkgIndex.tcl "package ifneeded p$i 1 \[list source \[file join \$dir p.tcl\]\]"
    }
    file join $::measure::scratch shape
}

# Whole runs of the program, which must not grow faster than the installation does.
proc bench::growth {} {
    variable shapes
    set ::env(RPACKAGE_LIBRARY) $::measure::library
    set program [list [info nameofexecutable] [file join $::measure::checkout tcl-ext rpackage]]
    set app [write shape.tcl {package require p0}]
    puts "\n| Shape | Packages | doctor | explain | tree | list | lock |\n|---[string repeat |---: 6]|"
    dict for {label needs} $shapes {
        foreach count {1000 10000} {
            set folder [installation $count $needs]
            set tools [list [list doctor $folder] {explain p0} {tree p0} list [list lock -update $app]]
            set times [lmap words $tools {
                set run [list exec {*}$program -path $folder {*}$words >& [write shape.out {}]]
                duration [median [lmap round {1 2 3} {
                    # Status 1 is a fault that the tool has found. A crash is not to be timed.
                    # tclint-disable-next-line command-args
                    lindex [time {try $run trap CHILDSTATUS {} {}}] 0
                }]]
            }]
            puts "| $label | $count | [join $times { | }] |"
        }
    }
}
