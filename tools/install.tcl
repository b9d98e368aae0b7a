# Installs or uninstalls rpackage for the Tcl that runs this script. The Makefile calls it.
#
#     tclsh install.tcl install|uninstall PREFIX DESTDIR SHARED-LIBRARY STATIC-LIBRARY

source [file join [file dirname [info script]] layout.tcl]

proc refreshLinker {prefix destination} {
    # On a BSD, a bare ldconfig would forget the other folders.
    set isNeeded [expr {$::tcl_platform(os) eq "Linux" && $destination eq "" && [isSystemPrefix $prefix]}]
    if {$isNeeded && [catch {exec ldconfig 2>@1} problem]} {
        puts "Run ldconfig before you start a C program that links rpackage: $problem"
    }
}

# What another version has installed, and this one does not write again. The build for the other
# version of Tcl has other names, and stays.
proc removeOutdated {files prefix destination suffix} {
    foreach {folder pattern} [list \
        $prefix/lib [versioned $suffix {0.[0-9]*.[0-9]*}] \
        [moduleFolder $prefix] {rpackage-[0-9]*.tm} \
        $prefix/lib/rpackage *.tcl \
    ] {
        foreach name [glob -nocomplain -tails -directory $destination$folder $pattern] {
            if {![dict exists $files $folder/$name]} {
                file delete -- $destination$folder/$name
            }
        }
    }
}

proc main {action prefix destination shared static} {
    set prefix [file join [pwd] $prefix]
    set files [files $action $prefix $shared $static]
    set all [dict merge $files [commonFiles $prefix [file dirname $shared]]]
    if {$action eq "uninstall"} {
        if {![file exists $destination$prefix/lib/pkgconfig/$::otherName.pc]} {
            set files $all
            # The build may be gone by now, and with it the knowledge of what it had.
            foreach name [glob -nocomplain -tails -directory $destination$prefix/lib/rpackage preload*.so rpackage] {
                dict set files $prefix/lib/rpackage/$name {}
            }
        }
        foreach path [dict keys $files] {
            file delete -- $destination$path
        }
        removeOutdated $all $prefix $destination [file extension $shared]
        # The folders that are ours alone. This fails, rightly, if one is not empty.
        catch {file delete -- $destination$prefix/share/doc/rpackage}
        catch {file delete -- $destination$prefix/lib/rpackage}
        refreshLinker $prefix $destination
        return
    }
    install $all $destination
    removeOutdated $all $prefix $destination [file extension $shared]
    refreshLinker $prefix $destination
    set modules [moduleFolder $prefix]
    if {$modules in [tcl::tm::path list]} {
        puts "Installed. `package require rpackage` now works in [info nameofexecutable]."
    } else {
        puts "Installed. For `package require rpackage` to work, set:"
        set quoted [string map {' {'\''}} $modules]
        puts "    export TCL[string map {. _} [info tclversion]]_TM_PATH='$quoted'"
    }
}

main {*}$argv
