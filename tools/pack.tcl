# Writes one package to dist/. The Makefile calls it.
#
#     tclsh pack.tcl tarball|deb|zip SCRATCH-FOLDER SHARED-LIBRARY LIBRARY-TO-LINK

source [file join [file dirname [info script]] layout.tcl]
source [file join $checkout tests support links.tcl]

# The README and all that it leads to, in the layout of the checkout, so that every link holds.
proc manual {folder} {
    set queue [list $::checkout/README.md {*}[glob -directory $::checkout/docs *.md]]
    set files {}
    while {[llength $queue]} {
        set queue [lassign $queue path]
        set name [string range [file normalize $path] [string length $::checkout/] end]
        if {[file isdirectory $path]} {
            lappend queue {*}[glob -directory $path *]
        } elseif {![dict exists $files $folder/$name]} {
            dict set files $folder/$name [list copy 0644 $name]
            foreach target [expr {[file extension $path] eq ".md" ? [linksOf $path] : {}}] {
                if {[set target [lindex [split $target #] 0]] ne ""} {
                    lappend queue [file join [file dirname $path] $target]
                }
            }
        }
    }
    return $files
}

# The notices of Rust's standard library, which are those of the toolchain and not of Cargo.lock.
proc rustNotices {folder} {
    set file [file join [exec rustc --print sysroot] share doc rust COPYRIGHT-library.html]
    if {![file exists $file]} {
        error "a package must carry the notices of Rust's library, and this Rust has no $file"
    }
    dict create $folder/rust-library.html [list copy 0644 $file]
}

# Each of these fills the working folder, packs it, and returns the name of the package.

proc tarball {shared static} {
    set top rpackage-$::version-tcl[info tclversion]-[exec uname -m]
    install [dict merge [files relocatable /$top $shared $static] \
        [commonFiles /$top [file dirname $shared] 1] [manual /$top/share/doc/rpackage] \
        [rustNotices /$top/share/doc/rpackage]] .
    set isGnu [string match *GNU* [exec tar --version]]
    exec tar {*}[expr {$isGnu ? "--owner=0 --group=0" : "--uid 0 --gid 0"}] -czf $top.tar.gz $top
    return $top.tar.gz
}

proc deb {shared static} {
    if {[auto_execok dpkg-deb] eq ""} {
        puts "There is no dpkg-deb, so no .deb is written."
        exit
    }
    set architecture [exec dpkg --print-architecture]
    install [dict merge [files install /usr $shared $static] [commonFiles /usr [file dirname $shared]] \
        [manual /usr/share/doc/rpackage] [rustNotices /usr/share/doc/rpackage] \
        [list /usr/share/doc/rpackage/copyright [list write 0644 [slurp LICENSE]\n[slurp THIRD-PARTY-NOTICES]]]] root
    exec gzip -9n {*}[glob root/usr/share/man/*/*]
    # The packages for both versions of Tcl have the program and the manual, so they conflict.
    set control [join [list \
        "Package: $::name" \
        "Version: $::version" \
        "Architecture: $architecture" \
        "Maintainer: The rpackage authors" \
        "Installed-Size: [lindex [exec du -sk root] 0]" \
        "Depends: libc6 (>= 2.17), tcl, tcl[info tclversion]" \
        "Conflicts: $::otherName" \
        "Section: interpreters" \
        "Priority: optional" \
        "Description: faster drop-in for Tcl's package command, Tcl Modules and autoloader" \
        {}] \n]
    install [dict create /DEBIAN/control [list write 0644 $control] \
        /DEBIAN/triggers [list write 0644 "activate-noawait ldconfig\n"]] root
    exec chmod -R go=rX root
    set package ${::name}_${::version}_$architecture.deb
    exec dpkg-deb --root-owner-group --build root $package
    return $package
}

# For the `lib` folder of a Tcl 8.6, which looks for modules in `tcl8/8.6` there.
proc zip {dll import} {
    set files [dict create \
        /tcl8/8.6/rpackage-$::version.tm [list write 0644 [moduleText ../../rpackage/rpackage.dll]] \
        /rpackage/rpackage.dll [list copy 0755 $dll] \
        /rpackage/rpackage.exe [list copy 0755 [file rootname $dll].exe] \
        /rpackage/[file tail $import] [list copy 0644 $import] \
        /rpackage/rpackage.h {copy 0644 include/rpackage.h} \
        /rpackage/doc/THIRD-PARTY-NOTICES {copy 0644 THIRD-PARTY-NOTICES} \
        /rpackage/doc/mingw-w64-runtime.txt {copy 0644 /usr/share/doc/mingw-w64-common/copyright} \
        /rpackage/doc/LICENSE {copy 0644 LICENSE}]
    foreach source {rpackage rpackage.cmd} {
        dict set files /rpackage/[file tail $source] [list copy 0755 tcl-ext/$source]
    }
    install [dict merge $files [bootFiles /rpackage] [manual /rpackage/doc] [rustNotices /rpackage/doc]] .
    set package rpackage-$::version-tcl8.6-windows-x86_64.zip
    exec zip -qrX $package tcl8 rpackage
    return $package
}

proc main {kind scratch args} {
    set libraries [lmap library $args {file normalize $library}]
    file delete -force -- $scratch
    file mkdir $scratch $::checkout/dist
    cd $scratch
    set package [$kind {*}$libraries]
    install [dict create /dist/$package [list copy 0644 [file normalize $package]]] $::checkout
    puts "Wrote dist/$package"
}

main {*}$argv
