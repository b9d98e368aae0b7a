# Tests of a search in a mounted archive, for zipfs and for tclvfs. Source it after harness.tcl.

# `start` defines `mount FOLDER`, which packs that folder, mounts it in place of what was mounted
# before, and returns the mount point. `finish` unmounts it.
proc mountTests {prefix start finish} {
    foreach {name description script pattern handoffs} {
        index {indexes are evaluated in Rust} {
            putPackage src/a p 1; putPackage src/b q 1; putPackage src r 1
            lappend auto_path [mount src]; list [package require p] [package require q] [package require r]
        } {1 1 1} 0
        umbrella {so is one that sources those of its subfolders} {
            putPackage src/all/a p 1; put src/all/more.tcl {package ifneeded q 1 [info script]}
            put src/all/pkgIndex.tcl {source $dir/more.tcl; lappend auto_path $dir
                set dir [file join $dir a]; source [file join $dir pkgIndex.tcl]}
            lappend auto_path [mount src]; search; search; package require p
        } 1 0
        module {and modules are found, beside those on the disk} {
            put src/tm/m-1.tm {}; put src/tm/n/o-1.tm {}; put tm/m-2.tm {}
            tcl::tm::path add [mount src]/tm $root/tm [mount src]/absent
            list [package require m 1] [package require n::o] [package versions m]
        } {1 1 {2 1}} 0
        other {an index that needs Tcl sends no other there} {
            putPackage src/a p 1; put src/b/pkgIndex.tcl {clock seconds; error $dir}
            lappend auto_path [mount src]; package require p
        } 1 1
        again {another archive at the same place is seen} {
            putPackage one/a p 1; put one/tm/m-1.tm {}; putPackage two/a p 2; putPackage two/b q 1; put two/tm/m-2.tm {}
            set place [mount one]; lappend auto_path $place; tcl::tm::path add $place/tm; search; search
            mount two; list [package require p 2] [package require q] [package require m 2]
        } {2 1 2} 0
        text {line ends, a Ctrl-Z and characters beyond ASCII} {
            put src/a/pkgIndex.tcl "package ifneeded p 1 {a\r\nb}\r\n\x1A\}"
            put src/b/pkgIndex.tcl "package ifneeded q 1 caf\u00e9"
            lappend auto_path [mount src]; search; package versions p
        } 1 {}
        autoload {a tclIndex} {
            put src/f.tcl {proc f {} {return 7}}
            put src/tclIndex "# Tcl autoload index file, version 2.0\nset auto_index(f) \[list source \$dir/f.tcl\]"
            useOurAutoloader; lappend auto_path [mount src]; search; f
        } 7 0
    } {
        same $prefix-$name $description "$start\n[list try $script finally $finish]" $pattern -handoffs $handoffs
    }
}
