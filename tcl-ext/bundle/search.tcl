# Finds what was not worked out beforehand: the packages of the Tcl that runs the bundle, and those
# in folders of the bundle that the program puts on a path.

# tclint-disable command-args

proc ::rpackage::bundle::search {name args} {
    variable tclNames
    if {$name in $tclNames} {
        searchTcl $name $args
    }
    if {![isOffered $name $args]} {
        searchInside $name
    }
}

proc ::rpackage::bundle::isOffered {name requirements} {
    foreach version [package versions $name] {
        if {![llength $requirements] || [package vsatisfies $version {*}$requirements]} {
            return 1
        }
    }
    return 0
}

proc ::rpackage::bundle::offerModules {name folders} {
    foreach folder $folders {
        set stem $folder/[string map {:: /} $name]-
        foreach file [glob -nocomplain -path $stem {[0-9]*.tm}] {
            set version [string range [file tail $file] [string length [file tail $stem]] end-3]
            if {[regexp {^\d+([.ab]\d+)*$} $version] && [package ifneeded $name $version] eq ""} {
                package ifneeded $name $version \
                    "[list package provide $name $version];[list source -encoding utf-8 $file]"
            }
        }
    }
}

# Where Tcl's own packages may lie beside its library.
proc ::rpackage::bundle::homes {} {
    variable library
    set homes [list [file dirname $::tcl_library]]
    if {$library eq ""} {
        lappend homes [file dirname [file dirname [info nameofexecutable]]]/lib
        if {[info exists ::tcl_pkgPath]} {
            lappend homes {*}$::tcl_pkgPath
        }
    }
    return $homes
}

proc ::rpackage::bundle::searchTcl {name requirements} {
    set modules tcl[lindex [split [info tclversion] .] 0]
    offerModules $name [list $::tcl_library/$modules]
    foreach home [homes] {
        if {![isOffered $name $requirements]} {
            offerModules $name [glob -nocomplain -directory $home $modules/\[0-9\]*]
        }
    }
    if {[isOffered $name $requirements]} {
        return
    }
    set indexes [glob -nocomplain -directory $::tcl_library pkgIndex.tcl */pkgIndex.tcl]
    set stems {Tk tk tk tk registry reg* dde dde}
    if {[dict exists $stems $name]} {
        foreach home [homes] {
            lappend indexes {*}[glob -nocomplain -directory $home [dict get $stems $name]\[0-9\]*/pkgIndex.tcl]
        }
    }
    foreach index $indexes {
        foreach {offered version script} [offersOf $index] {
            if {$offered eq $name && [package ifneeded $name $version] eq ""} {
                if {$name in {Tk tk}} {
                    set script [withScriptsOfTk [file tail [file dirname $index]] $script]
                }
                package ifneeded $name $version $script
            }
        }
    }
}

# Tk looks for its scripts along auto_path, which no longer has the machine's folders.
proc ::rpackage::bundle::withScriptsOfTk {folder script} {
    foreach home [homes] {
        if {![info exists ::env(TK_LIBRARY)] && [file exists $home/$folder/tk.tcl]} {
            return [list [namespace which withVariable] TK_LIBRARY $home/$folder $script]
        }
    }
    return $script
}

proc ::rpackage::bundle::inside {folders} {
    variable root
    lmap folder $folders {
        set folder [file normalize $folder]
        # With one file, the program may have mounted an archive of its own too.
        if {[string first $root/ $folder/] != 0 && ![string match //zipfs:/* $folder]} {
            continue
        }
        set folder
    }
}

# A name that the bundle offers keeps the versions that were chosen for it.
proc ::rpackage::bundle::searchInside {name} {
    variable names
    variable misses
    variable searched
    if {$name ni $names && [info exists ::tcl::tm::paths]} {
        offerModules $name [inside $::tcl::tm::paths]
    }
    set searched([file normalize $::tcl_library]) 1
    # An index may add to the path.
    for {set position 0} {$position < [llength $::auto_path]} {incr position} {
        foreach folder [inside [lrange $::auto_path $position $position]] {
            if {[info exists searched($folder)]} {
                continue
            }
            set searched($folder) 1
            foreach index [glob -nocomplain -directory $folder pkgIndex.tcl */pkgIndex.tcl] {
                foreach {offered version script} [offersOf $index] {
                    if {$offered ni $names && $offered ni $misses && [package ifneeded $offered $version] eq ""} {
                        package ifneeded $offered $version $script
                    }
                }
            }
        }
    }
}

# Sources an index for all that it does but its offers, and returns those: names, versions and scripts.
proc ::rpackage::bundle::offersOf {index} {
    variable offers
    variable depth
    set command [namespace current]::package[incr depth]
    set offers($command) {}
    rename ::package $command
    interp alias {} ::package {} [namespace which notingOffers] $command
    try {
        apply {{file dir} {
            global auto_path env
            source $file
        }} $index [file dirname $index]
    } on error message {
        tclLog "error reading package index file $index: $message"
    } finally {
        rename ::package {}
        rename $command ::package
        incr depth -1
    }
    return $offers($command)
}

proc ::rpackage::bundle::notingOffers {command args} {
    variable offers
    if {[llength $args] != 4 || [lindex $args 0] ne "ifneeded"} {
        tailcall $command {*}$args
    }
    lappend offers($command) {*}[lrange $args 1 end]
    return
}

# Loads a package whose script has paths that could not be rewritten.
proc ::rpackage::bundle::loadByIndex {index name version} {
    foreach {offered offeredVersion script} [offersOf $index] {
        if {$offered eq $name && [package vcompare $offeredVersion $version] == 0} {
            tailcall uplevel #0 $script
        }
    }
    error "$index does not offer $name $version to this Tcl"
}
