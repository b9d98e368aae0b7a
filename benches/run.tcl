# The benchmarks of docs/performance.md.
#
#     tclsh benches/run.tcl BUILD-FOLDER ?GROUP ...?

source [file join [file dirname [info script]] measure.tcl]
namespace eval bench {namespace path ::measure}
source [file join [file dirname [info script]] programs.tcl]
source [file join [file dirname [info script]] real.tcl]
source [file join [file dirname [info script]] shapes.tcl]
source [file join [file dirname [info script]] tools.tcl]

set miss {catch {package require no-such-package}}
set ready {tcl::tm::path list}

# The cost of only reading the indexes in these folders.
proc bench::bareReading {folders} {
    median [lmap round [lrepeat 15 {}] {exec [file join $::build read_floor] {*}$folders}]
}

proc bench::installed {} {
    set bare "set auto_path \[list \[info library\]\]\n$::ready"

    heading "Installed packages"
    row "First search" [work 31 $::ready $::miss]
    row "Each later miss" [work 15 $::miss $::miss 10]
    row "First search, only Tcl's own packages" [work 31 $bare $::miss]
    row "Whole process, only Tcl's own packages" [process 31 "$bare; package require opt"]
    row "System calls, first search" [systemCalls $::ready $::miss] count
    row "System calls, later miss" [systemCalls $::miss $::miss] count
    catch {package require no-such-package}
    puts "\n[llength [package names]] packages are installed."
    figure "Only reading the indexes, in C" [bareReading $::auto_path]
    set load "puts \[lindex \[[list time [list load $::measure::library]]\] 0\]"
    foreach {when setup} [list "in a new tclsh" {} "with tm.tcl loaded" $::ready] {
        set times [lmap round [lrepeat 31 {}] {printed "$setup\n$load" stock}]
        figure "Loading the library and taking over, $when" [median $times]
    }
}

proc bench::generated {} {
    heading "Generated trees"
    foreach {count rounds} {5000 15 50000 3} {
        for {set i 0} {$i < $count} {incr i} {
            set index [write tree$count/p$i/pkgIndex.tcl [string map [list @ p$i] [join {
                {if {![package vsatisfies [package provide Tcl] 8.5-]} {return}}
                {package ifneeded @ 1.0 [list source [file join $dir @.tcl]]}
            } \n]]]
        }
        set tree [file dirname [file dirname $index]]
        set setup "set auto_path \[list \[info library\] [list $tree]\]\n$::ready"
        row "First search, $count packages" [work $rounds $setup $::miss]
        row "Peak memory, $count packages" [peakMemory "$setup\n$::miss"] megabytes
        lappend floors "Only reading $count indexes, in C" [bareReading [list $tree]]
    }
    puts ""
    foreach {label time} $floors {
        figure $label $time
    }
}

proc bench::commands {} {
    set setup {
        for {set i 0} {$i < 600} {incr i} {package ifneeded n$i 1.0 {source some/file.tcl}}
        foreach v {1.0 1.1 1.2.3} {package ifneeded p $v [list package provide p $v]}
        package require p
    }
    heading "Subcommands, among 600 packages"
    foreach {command repeats} {
        {require p 1.2} 200000 {present p 1.2} 200000 {provide p} 200000 {provide p 1.2.3} 200000
        {provide absent} 200000 {ifneeded p 1.1} 200000 {ifneeded p 1.1 script} 200000
        {versions p} 200000 names 2000 {vcompare 1.2.3 1.2.4} 200000
        {vsatisfies 8.6.13 8.5-9} 200000 prefer 200000 unknown 200000 {forget absent} 200000
    } {
        row "package $command" [work 7 $setup "package $command" $repeats]
    }
    row "ifneeded, require and forget of a new package" [work 7 $setup {
        package ifneeded q 1 {package provide q 1}; package require q; package forget q
    } 50000]
    row "Registering 5,000 versions of one package" [work 3 {} {
        for {set i 0} {$i < 5000} {incr i} {package ifneeded p 1.$i script}
    }]
}

proc bench::autoload {} {
    set on {if {$ours} {rpackage::configure -autoload 1}}
    set sources [file join $::measure::scratch tcllib]
    exec cp -rL [lindex [glob /usr/share/tcltk/tcllib*] end] $sources
    set index [list auto_mkindex $sources */*.tcl]
    set read {unset -nocomplain ::auto_index ::tcl::auto_oldpath; auto_load_index}
    set withTk "$on; lappend auto_path [lindex [glob /usr/share/tcltk/tk?.?] end]"
    heading "The autoloader"
    row "auto_mkindex on tcllib" [work 5 $on $index]
    row "Reading the indexes of Tcl and Tk, first time" [work 31 $withTk auto_load_index]
    row "Reading them again" [work 15 "$withTk; $read" $read 10]
    row "Reading those and one of all tcllib" [work 15 "$withTk [list $sources]" auto_load_index]
}

set groups [lassign $argv build]
if {$groups eq ""} {
    set groups {programs bundle real network launchers installed generated shapes commands autoload tools}
}
puts "Tcl [info patchlevel]. Medians of alternating runs. A ratio is stock over rpackage."
try {
    foreach group $groups {
        bench::$group
    }
} finally {
    measure::cleanUp
}
