# Prints THIRD-PARTY-NOTICES: the licence of each crate that Cargo.lock links into the library or the
# program on any system that we build for, and then those in tools/notices.
#
#     tclsh tools/notices.tcl

source [file join [file dirname [info script]] layout.tcl]

set targets {x86_64-unknown-linux-gnu x86_64-pc-windows-gnu aarch64-apple-darwin x86_64-unknown-freebsd}

# A name, a version, a licence and a repository for each.
proc linkedCrates {} {
    set cargo [expr {[info exists ::env(CARGO)] ? $::env(CARGO) : "cargo"}]
    set tree [exec $cargo tree --quiet --locked --manifest-path $::checkout/Cargo.toml --prefix none \
        --edges normal,no-proc-macro --format "{p}\t{l}\t{r}\t" \
        {*}[lmap target $::targets {string cat --target=$target}]]
    lsort -unique [lmap line [split $tree \n] {
        if {![regexp {^(\S+) v(\S+)\t(.*)\t(.*)\t} $line -> name version licence repository]} continue
        list $name $version $licence $repository
    }]
}

proc noticesOf {name version} {
    set home [expr {[info exists ::env(CARGO_HOME)] ? $::env(CARGO_HOME) : "$::env(HOME)/.cargo"}]
    set folder [lindex [glob -directory $home registry/src/*/$name-$version] 0]
    set files [glob -nocomplain -types f -directory $folder \
        {{LICEN[CS]E,licen[cs]e,COPYING,COPYRIGHT,NOTICE}*} *GPL* *MPL*]
    if {$files eq ""} {
        error "$name $version has no licence file in $folder"
    }
    lmap file [lsort -unique $files] {string trim [string map {\r\n \n} [slurp $file]] \n}
}

proc main {} {
    fconfigure stdout -translation binary
    puts "rpackage's library and program contain the following. `make notices` writes this file.\n"
    puts "Each crate is used unchanged. Its source is in its repository, and `cargo vendor` fetches it.\n"
    set holders {}
    foreach crate [linkedCrates] {
        lassign $crate name version licence repository
        puts "$name $version ($licence) $repository"
        foreach text [noticesOf $name $version] {
            dict lappend holders $text $name
        }
    }
    set rule \n[string repeat = 80]
    dict for {text names} $holders {
        puts "$rule\n[join $names {, }]\n\n$text"
    }
    foreach file [lsort [glob -directory $::checkout/tools/notices *.txt]] {
        puts "$rule\n[string trim [slurp $file]]"
    }
}

main
