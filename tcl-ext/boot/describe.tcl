# Describes how Tcl or Tk has found its scripts, or failed to, as a dict for src/toolbox/startup.
# It must work without those scripts, from Tcl 8.5 on, and raise no error that it would catch.
#
# It runs in the frame of a procedure that has these variables: `product` (Tcl or Tk), `release`,
# `failed`, `tried` (the folders, if it failed) and `errors` (what tclInit or tcl_findLibrary collected).

# It leaves no procedure behind, and tclint cannot follow a lambda in a variable.
# tclint-disable command-args

set script [expr {$product eq "Tcl" ? "init.tcl" : "tk.tcl"}]
set slurp {{file} {
    set channel [open $file]
    fconfigure $channel -encoding iso8859-1
    set text [read $channel]
    close $channel
    return $text
}}

# Under the init script route, the user's TCL_LIBRARY has moved.
set variable ""
foreach name [list [string toupper $product]_LIBRARY RPACKAGE_[string toupper $product]_LIBRARY] {
    if {[info exists ::env($name)] && $variable eq "" && ![file exists $::env($name)/without.tcl]} {
        set variable $::env($name)
    }
}

set places {}
foreach folder [expr {$failed ? $tried : $variable eq "" ? "" : [list $variable]}] {
    set file [file join $folder $script]
    set error [string first "$file: " $errors]
    if {![file exists $folder]} {
        set state absent
    } elseif {[file exists $file] ? ![file readable $file] : ![file executable $folder]} {
        set state unreadable
    } elseif {![file isfile $file]} {
        set state empty
    } elseif {[regexp -line {^package require -exact +[Tt](?:cl|k) +(\S+)} [apply $slurp $file] -> other]
        && $other ne $release} {
        set state [list release $other]
    } elseif {$error >= 0} {
        set rest [string range $errors $error+[string length "$file: "] end]
        set state [list error [lindex [split $rest \n] 0]]
    } else {
        set state fits
    }
    dict set places $folder $state
}

set library ""
if {[file readable /proc/self/maps]} {
    set stem [expr {$product eq "Tcl" ? {libtcl\d[\d.]*(?:-\w+)?} : {lib(?:tcl9)?tk\d[^/]*}}]
    if {[regexp -line " (/.*/$stem\\.so\[^/\]*)$" [apply $slurp /proc/self/maps] -> library]} {
        set library [encoding convertfrom [encoding system] $library]
    }
}

set description [dict create process [pid] product $product release $release failed $failed \
    program [info nameofexecutable] library $library variable $variable places $places \
    loaderPath [lindex [array get ::env LD_LIBRARY_PATH] 1]]

if {$product eq "Tcl" && !$failed} {
    set modules tcl[lindex [split $release .] 0]
    set folders [list $::tcl_library $::tcl_library/$modules [file dirname $::tcl_library]/$modules \
        [file dirname [file dirname [info nameofexecutable]]]/lib/$modules]
    if {[info exists ::tcl::tm::paths]} {
        lappend folders {*}$::tcl::tm::paths
    }
    set has {{folders args} {
        foreach folder $folders {
            if {[file readable $folder] && [llength [glob -nocomplain -directory $folder {*}$args]]} {
                return 1
            }
        }
        return 0
    }}
    set lacks {}
    foreach name {tclIndex tm.tcl package.tcl} {
        if {[file isfile $::tcl_library/init.tcl] && ![file isfile $::tcl_library/$name]} {
            lappend lacks $name
        }
    }
    lappend description scripts $::tcl_library lacks $lacks \
        hasModules [apply $has $folders msgcat*.tm ?.?/msgcat*.tm msgcat*/pkgIndex.tcl] \
        hasEncodings [apply $has [encoding dirs] *.enc]
}
set description
