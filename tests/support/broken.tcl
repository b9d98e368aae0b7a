# Copies of the running Tcl that have been moved or damaged. Source it after harness.tcl.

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
