# Installs or uninstalls rpackage for the Tcl that runs this script. The Makefile calls it.
#
#     tclsh install.tcl install|relocatable|uninstall PREFIX DESTDIR SHARED-LIBRARY STATIC-LIBRARY

set checkout [file dirname [file dirname [file normalize [info script]]]]
set major [lindex [split [info tclversion] .] 0]
# The builds for Tcl 8.6 and 9 have different names, and install side by side.
set name [expr {$major == 8 ? "rpackage" : "rpackage-tcl$major"}]
set otherName [expr {$major == 8 ? "rpackage-tcl9" : "rpackage"}]

proc slurp {path} {
    set channel [open [file join $::checkout $path] rb]
    try {
        return [read $channel]
    } finally {
        close $channel
    }
}

proc isSystemPrefix {prefix} {
    expr {$prefix in {/usr /usr/local}}
}

# A folder that this Tcl already searches, where there is one that the prefix entitles us to.
proc moduleFolder {prefix} {
    set ours [file join tcl$::major [info tclversion]]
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
proc moduleText {prefix folder} {
    set library [file join $prefix lib lib$::name.so.0]
    if {![isSystemPrefix $prefix] && [string first $prefix/ $folder] == 0} {
        set depth [expr {[llength [file split $folder]] - [llength [file split $prefix]]}]
        set library [file join {*}[lrepeat $depth ..] lib lib$::name.so.0]
    }
    set text [string map [list @LIBRARY@ [list $library]] [slurp tcl-ext/rpackage.tm.in]]
    encoding convertto utf-8 $text
}

proc pkgConfigText {prefix version} {
    encoding convertto utf-8 [join [list \
        "prefix=[regsub -all {[\s\\'"#]} $prefix {\\&}]" \
        {libdir=${prefix}/lib} \
        {includedir=${prefix}/include} \
        {} \
        "Name: $::name" \
        {Description: A faster drop-in for Tcl's package machinery} \
        "Version: $version" \
        {Cflags: -I${includedir}} \
        "Libs: -L\${libdir} -l$::name" \
        {Libs.private: -ldl -lm -lpthread} \
        {}] \n]
}

# Each path, with a script that writes it, given a place.
proc files {action prefix shared static} {
    regexp -line {^version = "(.*)"} [slurp Cargo.toml] -> version
    set modules [moduleFolder $prefix]
    set anchor [expr {$action eq "relocatable" ? {${pcfiledir}/../..} : $prefix}]
    set library $prefix/lib/lib$::name
    dict create \
        $library.so.$version [list copy 0755 $shared] \
        $library.so.0 [list link lib$::name.so.$version] \
        $library.so [list link lib$::name.so.0] \
        $prefix/lib/rpackage/tcl[info tclversion].so [list link ../lib$::name.so.0] \
        $library.a [list copy 0644 $static] \
        $prefix/lib/pkgconfig/$::name.pc [list write 0644 [pkgConfigText $anchor $version]] \
        $modules/rpackage-$version.tm [list write 0644 [moduleText $prefix $modules]]
}

# What the builds for both versions of Tcl have in common.
proc commonFiles {prefix} {
    dict create \
        $prefix/bin/rpackage {copy 0755 tcl-ext/rpackage} \
        $prefix/include/rpackage.h {copy 0644 include/rpackage.h} \
        $prefix/lib/rpackage/init.tcl {copy 0644 tcl-ext/boot/init.tcl} \
        $prefix/lib/rpackage/library.tcl {copy 0644 tcl-ext/boot/library.tcl} \
        $prefix/lib/rpackage/without.tcl {copy 0644 tcl-ext/boot/without.tcl} \
        $prefix/share/bash-completion/completions/rpackage {copy 0644 tcl-ext/completions/rpackage.bash} \
        $prefix/share/fish/vendor_completions.d/rpackage.fish {copy 0644 tcl-ext/completions/rpackage.fish} \
        $prefix/share/zsh/site-functions/_rpackage {copy 0644 tcl-ext/completions/rpackage.zsh} \
        $prefix/share/man/man1/rpackage.1 {copy 0644 docs/man/rpackage.1} \
        $prefix/share/man/man3/rpackage.3 {copy 0644 docs/man/rpackage.3} \
        $prefix/share/man/man3/rpackage.3tcl {copy 0644 docs/man/rpackage.3tcl} \
        $prefix/share/doc/rpackage/LICENSE {copy 0644 LICENSE}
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
    exec ln -sfn -- $target $path
}

# By renaming, so that a running program never sees half a file.
proc install {files destination} {
    dict for {path script} $files {
        set path $destination$path
        file mkdir [file dirname $path]
        try {
            {*}$script $path.new
            exec mv -fT -- $path.new $path
        } finally {
            file delete -- $path.new
        }
    }
}

proc refreshLinker {prefix destination} {
    if {$destination eq "" && [isSystemPrefix $prefix] && [catch {exec ldconfig 2>@1} problem]} {
        puts "Run ldconfig before you start a C program that links rpackage: $problem"
    }
}

proc main {action prefix destination shared static} {
    set prefix [file join [pwd] $prefix]
    set files [files $action $prefix $shared $static]
    if {$action eq "uninstall"} {
        if {![file exists $destination$prefix/lib/pkgconfig/$::otherName.pc]} {
            set files [dict merge $files [commonFiles $prefix]]
        }
        foreach path [dict keys $files] {
            file delete -- $destination$path
        }
        # The folders that are ours alone. This fails, rightly, if one is not empty.
        catch {file delete -- $destination$prefix/share/doc/rpackage}
        catch {file delete -- $destination$prefix/lib/rpackage}
        refreshLinker $prefix $destination
        return
    }
    install [dict merge $files [commonFiles $prefix]] $destination
    refreshLinker $prefix $destination
    set modules [moduleFolder $prefix]
    if {$action eq "relocatable"} {
        return
    } elseif {$modules in [tcl::tm::path list]} {
        puts "Installed. `package require rpackage` now works in [info nameofexecutable]."
    } else {
        puts "Installed. For `package require rpackage` to work, set:"
        set quoted [string map {' {'\''}} $modules]
        puts "    export TCL[string map {. _} [info tclversion]]_TM_PATH='$quoted'"
    }
}

main {*}$argv
