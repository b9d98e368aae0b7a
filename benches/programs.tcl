# Whole processes, beside stock Tcl and beside the floor. run.tcl sources this file.

namespace eval bench {
    variable eight [join [lmap name {json csv cmdline fileutil struct::list uri md5 logger} {
        list package require $name
    }] \n]
    variable programs [dict create msgcat {package require msgcat} json {package require json} \
        "Eight packages" $eight]
}

# Prints what stock Tcl needs in place of its searches: the offers that the program has taken.
set bench::printFloor {
    foreach name [package names] {
        set offer [list package ifneeded $name [package provide $name]]
        if {[package provide $name] ne "" && [{*}$offer] ne ""} {
            puts [list {*}$offer [{*}$offer]]
        }
    }
    puts {package unknown {}}
}

# The script of each way to run a program. The cache is warm.
proc bench::ways {setup program {ending {}}} {
    set load [list load $::measure::library]
    set cache [list rpackage::configure -cache [file join $::measure::scratch cache]]
    set floor [printed "$setup\n$program\n$::bench::printFloor" stock]
    set starts [dict create stock {} rpackage $load cached "$load\n$cache" floor $floor]
    set files [dict map {way start} $starts {write $way.tcl "$start\n$setup\n$program\n$ending"}]
    exec [info nameofexecutable] [dict get $files cached]
    return $files
}

proc bench::tclshOf {files} {
    dict map {way file} $files {list [info nameofexecutable] $file}
}

proc bench::waysHeading {title} {
    columns $title Stock rpackage Cached Floor "Stock/ours" "Stock/cached" "Cached/floor"
}

proc bench::waysRow {label samples {unit duration}} {
    cells $label {*}[lmap way {stock rpackage cached floor} {$unit [median [dict get $samples $way]]}] \
        [ratio $samples stock rpackage] [ratio $samples stock cached] [ratio $samples cached floor]
}

# The file calls that one more search adds to a process.
proc bench::missRow {label setup} {
    lassign [lmap misses {3 4} {
        inTurn 1 [dict remove [tclshOf [ways $setup [join [lrepeat $misses $::miss] \n]]] floor] fileCalls
    }] fewer more
    cells $label {*}[lmap a [dict values $fewer] b [dict values $more] {expr {$b - $a}}] {} {} {} {}
}

# Tcl 9 with upstream's defaults runs this group. TCLLIBPATH leads to tcllib 2.0.
proc bench::zipped {} {
    variable programs
    set tcllib [lindex $::env(TCLLIBPATH) 0]
    set archive [file join $::measure::scratch app.zip]
    zipfs mkzip $archive $tcllib [file dirname $tcllib]
    set mounted "[list zipfs mount $archive app]\nset auto_path \[list \[info library\] //zipfs:/app\]"
    waysHeading "Tcl 9, with its library in a zip"
    dict for {label program} $programs {
        waysRow $label [inTurn 51 [tclshOf [ways {} $program]] wallTime]
    }
    waysRow "Eight packages in a mounted zip" [inTurn 31 [tclshOf [ways $mounted $::bench::eight]] wallTime]
}

proc bench::programs {} {
    variable programs
    waysHeading "Whole processes"
    dict for {label program} $programs {
        waysRow $label [inTurn 101 [tclshOf [ways {} $program]] wallTime]
    }
    dict for {label program} $programs {
        waysRow "$label, file calls" [inTurn 1 [tclshOf [ways {} $program]] fileCalls] count
    }
    foreach {label setup} {"A later miss, file calls" {} "The same with tclvfs loaded" {package require vfs}} {
        missRow $label $setup
    }
    waysRow "Eight packages, peak memory" \
        [inTurn 5 [tclshOf [ways {} $::bench::eight $::measure::printPeak]] exec] megabytes
}

# A bundle's start, with its starter, beside the floor. It is made with -run, so both load the same.
proc bench::bundle {} {
    variable programs
    set rpackage [file join [file dirname $::measure::library] rpackage]
    set folder [file join $::measure::scratch bundle]
    columns "A bundle" Stock Bundle Floor "Stock/bundle" "Bundle/floor"
    dict for {label program} [dict remove $programs msgcat] {
        set files [ways {} $program]
        exec $rpackage bundle -tcl [info nameofexecutable] -o $folder [dict get $files stock] -run
        set ways [tclshOf [dict remove $files rpackage cached]]
        dict set ways bundle [list $folder/stock]
        set samples [inTurn 201 $ways wallTime]
        cells $label {*}[lmap way {stock bundle floor} {duration [median [dict get $samples $way]]}] \
            [ratio $samples stock bundle] [ratio $samples bundle floor]
    }
}

# Runs a command while /usr is also at `mount`, behind a new model of a file server.
proc bench::behindServer {mount args} {
    exec [file join $::build slow_disk] /usr $mount
    try {
        {*}$args
    } finally {
        exec fusermount3 -uz $mount
    }
}

proc bench::network {} {
    variable programs
    set mount [file join $::measure::scratch server]
    file mkdir $mount
    set setup [list set auto_path [lmap folder $::auto_path {
        expr {$folder eq [info library] ? $folder : [regsub ^/usr $folder $mount]}
    }]]
    waysHeading "A model of a file server"
    dict for {label program} [dict remove $programs msgcat] {
        set files [behindServer $mount ways $setup $program]
        waysRow $label [inTurn 5 [tclshOf $files] [list behindServer $mount wallTime]]
    }
}

# What the ways in cost, for a program that is not edited.
proc bench::launchers {} {
    set tclsh [info nameofexecutable]
    set rpackage [list [file join [file dirname $::measure::library] rpackage]]
    set ::env(RPACKAGE_LIBRARY) $::measure::library
    set variables [variablesOf]
    set empty [write empty.tcl {}]
    set child [write child.tcl {puts [lindex [time {interp delete [interp create]} 50] 0]}]
    set eight [write eight.tcl $::bench::eight]
    set report [write report {}]
    set record RPACKAGE_TRACE=[file dirname [write events/none {}]]
    set enabled [enabledPath]
    columns "Ways in" Without With Added Ratio
    foreach {label sample without with} [list \
        "enable: an empty script" wallTime [list env $tclsh $empty] [list env $enabled $tclsh $empty] \
        "env: an empty script" wallTime [list env $tclsh $empty] [list env {*}$variables $tclsh $empty] \
        "env: each child interpreter" exec [list env $tclsh $child] [list env {*}$variables $tclsh $child] \
        "exec: an empty script" wallTime [list $tclsh $empty] [list {*}$rpackage exec $tclsh $empty] \
        "Eight packages under env, then recording" wallTime \
            [list env {*}$variables $tclsh $eight] [list env {*}$variables $record $tclsh $eight] \
        "Eight packages under exec, then trace" wallTime \
            [list {*}$rpackage exec $tclsh $eight] [list {*}$rpackage trace -o $report $tclsh $eight] \
    ] {
        set samples [inTurn 201 [dict create without $without with $with] $sample]
        set added [lmap a [dict get $samples without] b [dict get $samples with] {expr {$b - $a}}]
        cells $label {*}[lmap times [list {*}[dict values $samples] $added] {duration [median $times]}] \
            [ratio $samples with without]
    }
    set json [write json.tcl {package require json}]
    columns "Millions of instructions" Stock enable env exec
    foreach {label script} [list "An empty script" $empty json $json] {
        cells $label {*}[lmap way [list {} [list $enabled] $variables [variablesOfExec]] {
            instructions $way $tclsh $script
        }]
    }
}

# The variable that leads to a copy of what `rpackage enable` writes. The real file would change the
# machine's Tcl.
proc bench::enabledPath {} {
    set checkout $::measure::checkout
    set names [list @VERSION@ [info tclversion] @HOME@ [tcl::pkgconfig get libdir,runtime] \
        @BOOT@ $checkout/tcl-ext/boot @LIBRARY@ $::measure::library]
    set text [string map $names [exec cat $checkout/tests/fixtures/enable-1.tclIndex]]
    return TCLLIBPATH=[file dirname [write enabled/tclIndex $text]]
}

proc bench::variablesOfExec {} {
    set all [split [exec [file join [file dirname $::measure::library] rpackage] exec env] \n]
    lsearch -all -inline -regexp $all {^(RPACKAGE_|LD_PRELOAD=)}
}
