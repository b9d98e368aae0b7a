# Tests of bundles. Source it after harness.tcl.

source [file join $support program.tcl]

# Some packages compile C into the home folder as they load.
set env(HOME) $root/home

# Makes a bundle, and returns the fields of its report. A failure is an error.
proc bundle {args} {
    package require json
    if {[catch {exec {*}$::launcher bundle -json {*}$args 2> $::root/said} report]} {
        error "$report\n[get said]"
    }
    json::json2dict $report
}

proc packagesOf {report} {
    lmap package [dict get $report packages] {list [dict get $package name] [dict get $package version]}
}

proc filesOf {folder} {
    lsort [split [exec find $folder ! -type d -printf {%P\n}] \n]
}

# A program with a database in each of its interpreters.
set withThreads {
    package require Thread
    set query {package require sqlite3; sqlite3 db :memory:; db eval {select 6 * 7}}
    package require sqlite3
    set pool [tpool::create]
    set job [tpool::post $pool $query]
    tpool::wait $pool $job
    puts [list [eval $query] [[interp create] eval $query] [thread::send [thread::create] $query] \
        [tpool::get $pool $job] [clock format 0 -timezone :Asia/Tokyo -format %H] \
        [string length [encoding convertto shiftjis \u65e5]]]
}

# Builds lib/native, whose binary needs libhelp.so.1 from a folder that only LD_LIBRARY_PATH leads to.
# It uses no function of Tcl's, so any version can load it.
proc putNativePackage {} {
    put help.c {int help(void) { return 0; }}
    put native.c {int help(void); int Native_Init(void *interp) { return help(); }}
    put lib/native/pkgIndex.tcl {
        package ifneeded native 1 "[list load $dir/libnative.so Native]; package provide native 1"
    }
    file mkdir elsewhere
    exec cc -shared -fPIC -Wl,-soname,libhelp.so.1 -o elsewhere/libhelp.so.1 help.c
    exec cc -shared -fPIC -o lib/native/libnative.so native.c elsewhere/libhelp.so.1
}
