# Debian's own programs, unedited, under the variables that `rpackage env` prints. run.tcl sources
# this file.

# A graphical program is ended when it first waits for its user, and says what it has loaded. The
# variables FIRST and LAST can name a script to run before it, and one in place of that report.
proc bench::untilItWaits {script args} {
    list tclsh [write [file tail $script] [string cat [list set argv0 $script] \n [list set argv $args] \n {
        proc report {args} {
            if {[info exists ::env(LAST)]} {
                source $::env(LAST)
                exit
            }
            puts [lmap name [lsort [package names]] {
                if {$name eq "rpackage" || [package provide $name] eq ""} continue
                list $name [package provide $name]
            }]
            exit
        }
        if {[info exists env(FIRST)]} {
            source $env(FIRST)
        }
        package require Tk
        interp alias {} vwait {} report
        interp alias {} tkwait {} report
        source $argv0
        report
    }]]
}

# The command of each. tkabber's splash screen would replace `source`, and so have Tcl search.
proc bench::realPrograms {} {
    set grammar [write calculator.peg {PEG calculator (Sum)
        Sum <- Product ('+' Product)*; Product <- Number ('*' Number)*; Number <- <digit>+;
    END;}]
    set page [write page.man {[manpage_begin demo n 1][description]A page.[manpage_end]}]
    set script [write vim.tcl {package require json; puts $out [json::json2dict {{"a": 1}}]; close $out}]
    set written [write written {}]
    dict create \
        "tkabber, with no account" [untilItWaits /usr/share/tkabber/tkabber.tcl -splash 0] \
        password-gorilla [untilItWaits /usr/share/password-gorilla/gorilla.tcl] \
        "pt, making a parser" [list pt generate snit $written peg $grammar] \
        "dtplite, making a page" [list dtplite -o - html $page] \
        "vim's :tcl, using json" [list vim.nox -u NONE -es -c "tcl set out \[open $written w\]" \
            -c "tclfile $script" -c q] \
        "Environment Modules" [list MODULEPATH=/usr/share/modules/modulefiles \
            tclsh [lindex [glob /usr/lib/{,*/}modulecmd.tcl] 0] sh avail] \
        "expect, running true" [list expect -c {spawn true; expect eof}]
}

# NAME=VALUE for each variable that `rpackage env` sets with these flags.
proc bench::variablesOf {args} {
    set ::env(RPACKAGE_LIBRARY) $::measure::library
    set rpackage [file join [file dirname $::measure::library] rpackage]
    lmap line [split [exec $rpackage env -shell modulefile {*}$args] \n] {join [lrange $line end-1 end] =}
}

# All that a program prints or writes. A generated parser bears its date.
proc bench::outputOf {args} {
    set written [write written {}]
    regsub -all -line {^.*On  *\w+ \w+ \d+ \d+:\d+:\d+.*$} [exec {*}$args 2>@1][exec cat $written] {}
}

proc bench::real {} {
    set home HOME=[file dirname [write home/.keep {}]]
    set starts [dict create stock {} rpackage [variablesOf] \
        cached [variablesOf -cache [file join $::measure::scratch cache]]]
    columns "Real programs" Stock rpackage Cached Stock/ours Stock/cached Stock/floor
    dict for {label command} [realPrograms] {
        set ways [dict map {way variables} $starts {list env $home {*}$variables {*}$command}]
        # The first run of a program may set its home folder up.
        outputOf {*}[dict get $ways stock]
        set hasFloor [string match tkabber* $label]
        if {$hasFloor} {
            set offers [exec env $home LAST=[write last.tcl $::bench::printFloor] {*}$command]
            dict set ways floor [list env $home FIRST=[write floor.tcl $offers] {*}$command]
        }
        set outputs [lmap words [dict values $ways] {outputOf {*}$words}]
        if {[llength [lsort -unique $outputs]] != 1 || [string trim [lindex $outputs 0]] eq ""} {
            error "the output of $label is empty or differs:\n[join $outputs \n----\n]"
        }
        # A short program takes more rounds to show through the noise.
        set rounds [expr {max(11, 3000000 / [wallTime {*}[dict get $ways stock] >& /dev/null])}]
        set samples [inTurn $rounds [dict map {way words} $ways {list {*}$words >& /dev/null}] wallTime]
        cells $label {*}[lmap way [dict keys $starts] {duration [median [dict get $samples $way]]}] \
            [ratio $samples stock rpackage] [ratio $samples stock cached] \
            [expr {$hasFloor ? [ratio $samples stock floor] : ""}]
    }
}
