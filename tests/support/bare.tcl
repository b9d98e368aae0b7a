# Machines that lack something, made with user namespaces. Each procedure gives the words to put
# before a command. RPACKAGE_RELEASES is the folder of other releases of Tcl.

# Only Tcl and Tk are left, and none of the libraries that packages have brought.
proc withoutPackages {} {
    set hidden {}
    foreach path [glob -nocomplain /usr/share/tcltk/* /usr/lib/tcltk/* /usr/lib/tcltk/*-linux-*/* \
        /usr/share/password-gorilla /usr/lib/*-linux-*/lib{itcl,sqlite3}*.so*] {
        if {![regexp {/((tcl|tk)\d\.\d|[^/]*-linux-[^/]*)$} $path] && [file type $path] ne "link"} {
            lappend hidden $path
        }
    }
    list unshare --map-root-user --mount sh -ec {
        for path in $1; do
            if [ -d "$path" ]; then mount -t tmpfs tmpfs "$path"; else mount --bind /dev/null "$path"; fi
        done
        shift
        exec "$@"
    } sh [join $hidden]
}

# A folder for PATH with the shell of Tcl 8.6.18, which has no Tk of its own and so borrows the machine's.
proc otherRelease {} {
    set prefix $::root/other
    if {![file exists $prefix]} {
        file mkdir $prefix/bin $prefix/lib/tk8.6
        file copy $::env(RPACKAGE_RELEASES)/8.6.18/bin/tclsh8.6 $prefix/bin/tclsh
        file copy {*}[glob /usr/share/tcltk/tk8.6/* /usr/lib/tcltk/*/tk8.6/pkgIndex.tcl] $prefix/lib/tk8.6
    }
    return $prefix/bin
}

# A root with a shell, the C library, devices, fonts, the display and the test's folder.
# `args` are other libraries that it is to have.
proc withoutTcl {args} {
    set bare $::root/bare[join $args]
    if {![file exists $bare]} {
        set files [regexp -all -inline {/\S+} [exec ldd /bin/sh]]
        set folder [file dirname [lsearch -inline $files */libc.so*]]
        foreach file [list /bin/sh {*}$files {*}[glob $folder/lib{m,dl,pthread}.so.?] \
            {*}[lmap name $args {file join $folder $name}]] {
            file mkdir $bare[file dirname $file]
            exec cp -L $file $bare$file
        }
        file mkdir $bare/tmp
    }
    set shared [list /dev /proc $::root {*}[glob -nocomplain /etc/fonts /usr/share/fonts /tmp/.X11-unix]]
    if {[info exists ::env(XAUTHORITY)]} {
        lappend shared [file dirname $::env(XAUTHORITY)]
    }
    list unshare --map-root-user --mount sh -ec {
        for folder in $2; do mkdir -p "$1$folder"; mount --rbind "$folder" "$1$folder"; done
        root=$1
        shift 2
        exec unshare --root "$root" --wd "$PWD" "$@"
    } sh $bare [join $shared]
}
