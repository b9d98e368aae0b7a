# Trees of packages on which Rust has the least to gain.

proc bench::shapeTree {name count line} {
    for {set i 0} {$i < $count} {incr i} {
        set text "$line\npackage ifneeded p@ 1 {package provide p@ 1}"
        set index [write $name$count/p$i/pkgIndex.tcl [string map [list @ $i] $text]]
    }
    file dirname [file dirname $index]
}

proc bench::shapeRow {label rounds script} {
    lassign [process $rounds $script] stock _ ratio
    lassign [peakMemory $script] stockPeak ourPeak
    cells $label [duration $stock] $ratio [megabytes [expr {$ourPeak - $stockPeak}]]
}

proc bench::shapes {} {
    columns "Awkward shapes, whole process" Stock rpackage "More memory"
    set bare {set auto_path [list [info library]]}
    foreach {count rounds} {250 21 2500 3} {
        set folders [shapeTree plain $count {}]
        foreach {label line} {
            "Go to Tcl" {if {[catch {package present Tk}]} {set headless 1}}
            "Go to Tcl, leave a variable" {set home@ [string range $dir 0 end]}
            "Define a namespace, procedures" {
                namespace eval ::n@ {variable home {}; proc a {} {return 1}; proc b {x} {list $x}}
            }
            "Append to auto_path" {lappend ::auto_path $dir}
            "Abbreviate" {set suffix [info sharedlibext]}
        } {
            set tree [shapeTree [incr serial]- $count $line]
            # Stock Tcl takes minutes over a later search of thousands of appended folders.
            foreach searches [expr {$count > 250 && [string match lappend* $line] ? 1 : {1 3}}] {
                set script "$bare; [list lappend auto_path $tree]\n[join [lrepeat $searches $::miss] \n]"
                shapeRow "$count: $label, $searches" $rounds $script
            }
        }

        # The cache takes nothing that is under two seconds old.
        after 2100
        set cache [file join $::measure::scratch cache]
        set search "$bare; lappend auto_path {*}\[[list glob -directory $folders *]\]; $::miss"
        shapeRow "$count: A folder each" $rounds $search
        shapeRow "$count: A folder each, a new cache" $rounds \
            "if {\$ours} {rpackage::configure -cache [list $cache]/\[pid\]}; $search"
        shapeRow "$count: A folder each, one cache" $rounds \
            "if {\$ours} {rpackage::configure -cache [list $cache]/same}; $search"
        shapeRow "$count: Names come and go" 1 [string map [list @ [list $folders] NAMES [expr {100000 / $count}]] {
            set auto_path [list [info library] @]
            for {set i 0} {$i < NAMES} {incr i} {
                file mkdir [set folder [file join @ new$i]]
                set index [open $folder/pkgIndex.tcl w]
                puts $index [list package ifneeded new$i 1 [list package provide new$i 1]]
                close $index
                package require new$i
                file delete -force $folder
                package forget new$i
            }
        }]
    }
}
