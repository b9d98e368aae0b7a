# What test scripts can use, on either side.

proc takeOver {} {
    if {$::side eq "rpackage"} {
        load $::library Rpackage
        switch [assumption] {
            slow {rpackage::internal::assume slow}
            cached {rpackage::internal::assume settled; rpackage::configure -cache $::root.cache}
        }
    }
}

# Has Rust look at every index, however many it has to leave to Tcl.
proc bePatient {} {
    if {$::side eq "rpackage"} {
        rpackage::internal::assume patient
    }
}

proc assumption {} {
    expr {[info exists ::env(RPACKAGE_ASSUME)] ? $::env(RPACKAGE_ASSUME) : ""}
}

# What a user does after editing an index in place.
proc clearCache {} {
    if {[assumption] eq "cached" && [namespace which ::rpackage::configure] ne ""
            && [rpackage::configure -cache] eq "$::root.cache"} {
        ::tcl::file::delete -force $::root.cache
        rpackage::configure -cache $::root.cache
    }
}

proc useOurAutoloader {} {
    if {$::side eq "rpackage"} {
        rpackage::configure -autoload 1
        if {![string match *::rpackage::* [info body ::unknown]]} {
            error "our autoloader is not in place"
        }
    }
}

proc proveSide {} {
    set loaded [expr {[lsearch -index 1 -nocase [info loaded {}] rpackage] >= 0}]
    set present [expr {[package provide rpackage] ne "" || [namespace exists ::rpackage]}]
    if {$::side eq "stock" ? $loaded || $present : !$loaded} {
        error "this is not the $::side side"
    }
}

proc proveSearch {handoffs} {
    set status [::rpackage::status]
    if {[dict get $status searches] == 0 || [llength [dict get $status leftToTcl]] != $handoffs} {
        error "expected a search in Rust with $handoffs hand-offs, got $status"
    }
}

# Everything that a caller can see of how a script ended.
proc outcome {script} {
    set code [catch {uplevel #0 $script} result options]
    if {$code != 1} {
        return [list $code $result]
    }
    list $code $result [dict get $options -errorcode] [dict get $options -errorinfo]
}

proc database {} {
    set entries {}
    foreach name [lsort [package names]] {
        if {$name ne "rpackage"} {
            set offers [lmap version [package versions $name] {
                # tclint-disable-next-line command-args
                list $version [package ifneeded $name $version]
            }]
            lappend entries [list $name [package provide $name] $offers]
        }
    }
    return $entries
}

# Writes a file below the test's folder.
proc put {path text {encoding utf-8}} {
    if {[string first $::root/ $path] != 0} {
        set path [file join $::root ./$path]
    }
    file mkdir [file dirname $path]
    set channel [open $path wb]
    puts -nonewline $channel [encoding convertto $encoding $text]
    close $channel
    clearCache
}

proc get {path} {
    set channel [open [file join $::root $path] rb]
    try {
        return [read $channel]
    } finally {
        close $channel
    }
}

# What a program has written to a file, whatever the system ends its lines with.
proc printedTo {path} {
    string map {\r\n \n} [get $path]
}

# A folder whose index offers one package, with a script that says where it came from.
proc putPackage {folder name version {body {}}} {
    put $folder/$name.tcl "$body\nset ::from [list $folder]; package provide $name $version"
    put $folder/pkgIndex.tcl \
        "package ifneeded $name $version \[list source \[file join \$dir $name.tcl\]\]"
}

proc offer {name version {body {}}} {
    # tclint-disable-next-line command-args
    package ifneeded $name $version "$body\n[list package provide $name $version]"
}

# A require that fails, and so searches everywhere.
proc search {} {
    catch {package require no-such-package} message
    return $message
}

proc pick {args} {
    lindex $args [expr {int(rand() * [llength $args])}]
}

proc repeatRandomly {most script} {
    set pieces {}
    for {set count [expr {int(rand() * ($most + 1))}]} {$count > 0} {incr count -1} {
        lappend pieces [uplevel 1 $script]
    }
    return $pieces
}
