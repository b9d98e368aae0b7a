# Copies of the running Tcl that have been moved or damaged. Source it after harness.tcl.

set tcl tcl[info tclversion]

proc putProgram {path text} {
    put $path $text
    file attributes [file join $::root $path] -permissions +x
}

# Tcl's scripts, or with a `release` the same as if they were of that one.
proc copyScripts {folder {release {}}} {
    file mkdir [file dirname $folder]
    exec cp -rL [info library] $folder
    if {$release ne ""} {
        put $folder/init.tcl [regsub {(require -exact Tcl) \S+} [get $folder/init.tcl] "\\1 $release"]
    }
}

# FOLDER/bin/tclsh, with a libtcl of its own and no scripts. It was built to find them in
# `builtFor`, which cannot be longer than the folder of the real one.
proc moveTcl {folder {builtFor /absent}} {
    set name libtcl[info tclversion].so
    set real [tcl::pkgconfig get scriptdir,runtime]
    if {[string length $builtFor] > [string length $real]} {
        # A relative name is short enough, and the tests run in one folder.
        set builtFor [string map [list $::root/ {}] $builtFor]
    }
    set padded $builtFor[string repeat \0 [expr {[string length $real] - [string length $builtFor]}]]
    set image [get [file join [exec pkg-config --variable=libdir tcl] $name]]
    put $folder/lib/$name [string map [list $real\0 $padded\0] $image] iso8859-1
    file mkdir $folder/bin
    exec cc -x c - {*}[exec pkg-config --cflags --libs tcl] {-Wl,-rpath,$ORIGIN/../lib} -o $folder/bin/tclsh << {
        #include <tcl.h>
        int main(int count, char **words) { Tcl_Main(count, words, Tcl_Init); }
    }
}

# A moved Tcl in `tool`, a script for it, and its scripts in `folder`.
proc tool {{folder {}} {release {}}} {
    moveTcl tool
    put app.tcl {puts [clock format 0 -gmt 1 -format %Y]}
    if {$folder ne ""} {
        copyScripts $::root/$folder $release
    }
}

# A moved Tcl that starts, and has no packages but those that come with its scripts.
proc leanTool {} {
    tool tool/lib/$::tcl
    set scripts tool/lib/$::tcl
    put $scripts/init.tcl "set tcl_pkgPath {}\n[get $scripts/init.tcl]"
    put $scripts/tm.tcl [string map {/usr/ /absent/} [get $scripts/tm.tcl]]
    file mkdir tool/lib/tcl8
    file rename $scripts/tcl8 tool/lib/tcl8/8.6
}

# The shell command that mends Tcl or Tk in a report.
proc fixIn {report} {
    if {![regexp -line {^ +fix: +((?:export|unset|mkdir) .*)$} $report -> fix]} {
        error "there is no fix to paste in: $report"
    }
    return $fix
}

# The report of a command, and the outcome of `program` once the fix in that report is pasted into a shell.
proc mend {command program} {
    set report [status {*}$command]
    string map [list $::root/ {}] "$report\n=> [status sh -ec "[fixIn $report]\nexec \"\$@\"" sh {*}$program]"
}

proc traceAndMend {args} {
    mend [list {*}$::native trace {*}$args] $args
}

# A test in a new folder. Its result is a pattern, whose lines may be indented by four spaces.
proc broken {name description body pattern} {
    uplevel #0 [list test $name $description -setup emptyRoot -body $body -match glob \
        -result [string trim [string map {"\n    " \n} $pattern]]]
}
