# Teaches rpackage the library procedures of the Tcl that runs this, and shows what is new in them.
#
#     TCLSH tools/learn.tcl ?-check?
#
# RPACKAGE_LIBRARY names a build for that Tcl. With -check nothing is written, and the status is 1
# if there is something to learn.

set tools [file dirname [file normalize [info script]]]
set tableFile [file join [file dirname $tools] src tcl host recognition digests.txt]
if {$argv ni {{} -check}} {
    puts stderr "usage: learn.tcl ?-check?"
    exit 2
}

set channel [open $tableFile]
set table [read $channel]
close $channel

load [file normalize $env(RPACKAGE_LIBRARY)] Rpackage
set release [info patchlevel]
set added {}
foreach {procedure entries news} [rpackage::internal::learn $table $release] {
    lappend added {*}$entries
    if {$news ne ""} {
        puts -nonewline "$procedure has commands that no known release has:\n$news"
        set hasNews 1
    }
}

if {$added eq ""} {
    puts "Tcl $release is known."
    exit
}
if {$argv eq "-check"} {
    puts "Tcl $release has not been learned."
    exit 1
}

set lines [split [string trim $table] \n]
set entries [lsort [concat [lsearch -all -inline -not $lines #*] $added]]
set channel [open $tableFile.draft wb]
puts $channel [join [concat [lsearch -all -inline $lines #*] $entries] \n]
close $channel
file rename -force $tableFile.draft $tableFile

puts "Added [llength $added] entries for Tcl $release."
if {[info exists hasNews]} {
    puts "Rust now stands in for the commands above. Make it do what they do, and run the conformance tests."
}
