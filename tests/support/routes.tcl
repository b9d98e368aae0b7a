# Interpreters that get rpackage by the way in that RPACKAGE_ROUTE names: load, preload, autoload,
# enable or init. A test script sources this file. For preload, the process has that library already.

set checkout [file dirname [file dirname [file dirname [file normalize [info script]]]]]
set route [expr {[info exists ::env(RPACKAGE_ROUTE)] ? $::env(RPACKAGE_ROUTE) : "load"}]

# The variables that lead an interpreter to rpackage, with these options.
proc routeVariables {options} {
    set variables {}
    dict for {option value} $options {
        dict set variables RPACKAGE_[string toupper [string range $option 1 end]] $value
    }
    if {$::route ne "enable"} {
        dict set variables RPACKAGE_BUILD_[expr {[info tclversion] eq "8.6" ? "8_6" : "9_0"}] $::library
    }
    switch $::route {
        preload {dict set variables RPACKAGE_BOOT $::checkout/tcl-ext/boot}
        init {dict set variables TCL_LIBRARY $::checkout/tcl-ext/boot}
    }
    return $variables
}

# The folder whose tclIndex loads rpackage. That of `enable` is one in format 1.
proc routeFolder {} {
    if {$::route eq "autoload"} {
        return $::checkout/tcl-ext/boot
    }
    set names [list VERSION [info tclversion] HOME [tcl::pkgconfig get libdir,runtime] \
        BOOT $::checkout/tcl-ext/boot LIBRARY $::library]
    put enabled/tclIndex [string map [concat {*}[lmap {name value} $names {list @$name@ [list $value]}]] \
        [get $::checkout/tests/fixtures/enable-1.tclIndex]]
    return $::root/enabled
}

# Runs a script in a new interpreter with this auto_path. On our side that gets rpackage with these
# options, and runs `prepare` as soon as it has.
proc inJob {path options prepare script} {
    set variables [expr {$::side eq "stock" || $::route eq "load" ? {} : [routeVariables $options]}]
    array set ::env $variables
    set child [interp create]
    try {
        $child eval [list set auto_path $path]
        switch [expr {$::side eq "stock" ? "none" : $::route}] {
            load {
                load $::library Rpackage $child
                $child eval [list rpackage::configure {*}$options]\n$prepare
            }
            preload - init {$child eval $prepare}
            autoload - enable {
                # Tcl reads the indexes from the last folder to the first.
                put prepared/tclIndex "# Tcl autoload index file, version 2.0\n$prepare
                    set ::auto_path \[lsearch -all -inline -not -regexp \$::auto_path {/(prepared|enabled)\$}\]
                    set ::tcl::auto_oldpath \$::auto_path"
                $child eval [list set auto_path [list $::root/prepared {*}$path [routeFolder]]]
            }
        }
        set result [$child eval $script]
        if {([$child eval {package provide rpackage}] eq "") != ($::side eq "stock")} {
            error "this is not the $::side side of the route $::route"
        }
        return $result
    } finally {
        interp delete $child
        foreach name [dict keys $variables] {
            unset ::env($name)
        }
    }
}
