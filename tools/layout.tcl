# Which file goes where under a prefix, for the Tcl that runs this script, and how it gets there.

set checkout [file dirname [file dirname [file normalize [info script]]]]
set major [lindex [split [info tclversion] .] 0]
# The builds for Tcl 8.6 and 9 have different names, and install side by side.
set name [expr {$major == 8 ? "rpackage" : "rpackage-tcl$major"}]
# One build serves every Tcl 9.
set firstVersion [regsub {^9\..*} [info tclversion] 9.0]
set otherName [expr {$major == 8 ? "rpackage-tcl9" : "rpackage"}]

proc slurp {path} {
    set channel [open [file join $::checkout $path] rb]
    try {
        return [read $channel]
    } finally {
        close $channel
    }
}

regexp -line {^version = "(.*)"} [slurp Cargo.toml] -> version

proc isSystemPrefix {prefix} {
    expr {$prefix in {/usr /usr/local}}
}

# A folder that this Tcl already searches, where there is one that the prefix entitles us to.
proc moduleFolder {prefix} {
    set ours [file join tcl$::major $::firstVersion]
    set searched [lsearch -all -inline [tcl::tm::path list] */$ours]
    foreach folder $searched {
        if {[string first $prefix/ $folder] == 0} {
            return $folder
        }
    }
    if {[isSystemPrefix $prefix] && [llength $searched]} {
        return [lindex [concat [lsearch -all -inline $searched /usr/*] $searched] 0]
    }
    file join $prefix lib $ours
}

# Within the prefix the path is relative, so that the whole can be moved.
proc libraryFrom {folder prefix library} {
    if {[isSystemPrefix $prefix] || [string first $prefix/ $folder] != 0} {
        return [file join $prefix lib $library]
    }
    set depth [expr {[llength [file split $folder]] - [llength [file split $prefix]]}]
    file join {*}[lrepeat $depth ..] lib $library
}

proc moduleText {library} {
    set text [string map [list @LIBRARY@ [list $library]] [slurp tcl-ext/rpackage.tm.in]]
    encoding convertto utf-8 $text
}

# The name of the shared library with a version, which macOS puts before the suffix.
proc versioned {suffix number} {
    expr {$suffix eq ".dylib" ? "lib$::name.$number$suffix" : "lib$::name$suffix.$number"}
}

proc pkgConfigText {prefix} {
    encoding convertto utf-8 [join [list \
        "prefix=[regsub -all {[\s\\'"#]} $prefix {\\&}]" \
        {libdir=${prefix}/lib} \
        {includedir=${prefix}/include} \
        {} \
        "Name: $::name" \
        {Description: A faster drop-in for Tcl's package machinery} \
        "Version: $::version" \
        {Cflags: -I${includedir}} \
        "Libs: -L\${libdir} -l$::name" \
        "Libs.private: [expr {$::tcl_platform(os) eq "Linux" ? "-Wl,--gc-sections -ldl " : ""}]-lm -lpthread" \
        {}] \n]
}

# Each path, with a script that writes it, given a place.
proc files {action prefix shared static} {
    set modules [moduleFolder $prefix]
    set anchor [expr {$action eq "relocatable" ? {${pcfiledir}/../..} : $prefix}]
    set suffix [file extension $shared]
    set real [versioned $suffix $::version]
    set loaded [versioned $suffix 0]
    set module [moduleText [libraryFrom $modules $prefix $loaded]]
    dict create \
        $prefix/lib/$real [list copy 0755 $shared] \
        $prefix/lib/$loaded [list link $real] \
        $prefix/lib/lib$::name$suffix [list link $loaded] \
        $prefix/lib/rpackage/tcl$::firstVersion$suffix [list link ../$loaded] \
        $prefix/lib/lib$::name.a [list copy 0644 $static] \
        $prefix/lib/pkgconfig/$::name.pc [list write 0644 [pkgConfigText $anchor]] \
        $modules/rpackage-$::version.tm [list write 0644 $module]
}

proc bootFiles {folder} {
    concat {*}[lmap name [glob -tails -directory $::checkout/tcl-ext/boot *] {
        list $folder/$name [list copy 0644 tcl-ext/boot/$name]
    }]
}

# Only Linux has the preload library. src/toolbox/cli/installation.rs explains its names. On x86-64,
# the loader picks a file by what it calls the processor. Version 0.1.0 printed the shorter names.
proc preloadFiles {folder built} {
    set files {}
    if {[file exists [file join $::checkout $built rpackage-preload.so]]} {
        dict set files $folder/preload.so [list copy 0644 $built/rpackage-preload.so]
        dict set files $folder/preload-before-libasan.so {link preload.so}
    }
    if {[file exists [file join $::checkout $built rpackage-preload-32.so]]} {
        foreach {platform target} {
            i586 preloadi686.so i686 preloadi686.so x86_64 preload.so haswell preload.so xeon_phi preload.so
        } {
            dict set files $folder/preload$platform.so [list link $target]
            dict set files $folder/preload\$\{for_$platform\}-before-libasan.so [list link $target]
        }
        dict set files $folder/preloadi686.so [list copy 0644 $built/rpackage-preload-32.so]
    }
    return $files
}

# bin/rpackage stays a script for any tclsh, and its first line starts the native half. A shell in
# between would drop some variables, so there is one only where that line cannot name the file.
proc programFiles {prefix built isMovable} {
    set native $prefix/lib/rpackage/rpackage
    if {![file exists [file join $::checkout $built rpackage]]} {
        return [list $prefix/bin/rpackage {copy 0755 tcl-ext/rpackage}]
    } elseif {!$isMovable && [regexp {^[!-~]{1,110}$} $native]} {
        set start "#!$native --script"
    } else {
        set start [string cat "#!/bin/sh\n# Tcl takes the next line for a part of this comment. \\\n" \
            {_r=$0; while case $_r in */*) ;; *) _r=./$_r;; esac; [ -h "$_r" ]; do } \
            {_l=$(command -p readlink -- "$_r") || exit; case $_l in /*) _r=$_l;; *) _r=${_r%/*}/$_l;; esac; done; } \
            {exec "${_r%/*}/../lib/rpackage/rpackage" "$@"}]
    }
    set script [slurp tcl-ext/rpackage]
    list $native [list copy 0755 $built/rpackage] \
        $prefix/bin/rpackage [list write 0755 $start[string range $script [string first \n $script] end]]
}

# What the builds for both versions of Tcl have in common. `built` is the folder of the shared library.
proc commonFiles {prefix built {isMovable 0}} {
    dict create {*}[bootFiles $prefix/lib/rpackage] {*}[preloadFiles $prefix/lib/rpackage $built] \
        {*}[programFiles $prefix $built $isMovable] \
        $prefix/include/rpackage.h {copy 0644 include/rpackage.h} \
        $prefix/share/bash-completion/completions/rpackage {copy 0644 tcl-ext/completions/rpackage.bash} \
        $prefix/share/fish/vendor_completions.d/rpackage.fish {copy 0644 tcl-ext/completions/rpackage.fish} \
        $prefix/share/zsh/site-functions/_rpackage {copy 0644 tcl-ext/completions/rpackage.zsh} \
        $prefix/share/man/man1/rpackage.1 {copy 0644 docs/man/rpackage.1} \
        $prefix/share/man/man3/rpackage.3 {copy 0644 docs/man/rpackage.3} \
        $prefix/share/man/man3/rpackage.3tcl {copy 0644 docs/man/rpackage.3tcl} \
        $prefix/share/doc/rpackage/LICENSE {copy 0644 LICENSE} \
        $prefix/share/doc/rpackage/THIRD-PARTY-NOTICES {copy 0644 THIRD-PARTY-NOTICES}
}

proc write {mode bytes path} {
    set channel [open $path wb]
    puts -nonewline $channel $bytes
    close $channel
    file attributes $path -permissions [scan $mode %o]
}

proc copy {mode source path} {
    write $mode [slurp $source] $path
}

proc link {target path} {
    file delete -- $path
    exec ln -s -- $target $path
}

# By renaming, so that a running program never sees half a file.
proc install {files destination} {
    dict for {path script} $files {
        set path $destination$path
        file mkdir [file dirname $path]
        try {
            {*}$script $path.new
            file rename -force -- $path.new $path
        } finally {
            file delete -- $path.new
        }
    }
}
