# Under `rpackage trace`, notes how Tcl has started in this process, and later how Tk does. It runs
# in the frame of enter.tcl, where `problem` says why rpackage is not loaded, or else in that of a
# tclInit that has failed.

apply {{boot failed refusal tried errors} {
    set record {{boot product release failed tried errors args} {
        # Of the interpreters that start well, the first speaks for the process.
        set notes [file join $::env(RPACKAGE_TRACE) [pid]-$product-$release-$failed-[llength $args].startup]
        if {![file exists $notes] && [file isdirectory [file dirname $notes]]} {
            set text [list {*}[eval [read [set channel [open $boot/describe.tcl]]][close $channel]] {*}$args]
            set channel [open $notes w]
            fconfigure $channel -translation lf \
                -encoding [expr {$::tcl_platform(platform) eq "windows" ? "utf-8" : [encoding system]}]
            catch {puts $channel $text}
            close $channel
        }
    }}
    # tclint-disable-next-line command-args
    apply $record $boot Tcl [info patchlevel] $failed $tried $errors \
        {*}[expr {$refusal eq "" ? "" : [list refusal $refusal]}]

    # tcl_findLibrary sets this for each folder that it tries, and unsets it if none will do.
    trace add variable ::tk_library {write unset} [list apply {{record boot name element action} {
        if {[info level] > 1 && [namespace tail [lindex [info level -1] 0]] eq "tcl_findLibrary"} {
            upvar 1 patch release dirs tried errors errors
            catch {apply $record $boot Tk $release [expr {$action eq "unset"}] $tried $errors}
        }
    }} $record $boot]
}} $boot {*}[expr {[info exists problem] ? [list 0 $problem {} {}] : [list 1 {} $dirs $errors]}]

# For `rpackage bundle`, also notes each file that is sourced or loaded, but for those of a search.
if {[info exists ::env(RPACKAGE_TRACE_FILES)]} {
    apply {{} {
        set note [list apply {{folder command _} {
            set words [lrange $command 1 end]
            set position [expr {[string match *load [lindex $command 0]] ? [lsearch -not $words -*] : "end"}]
            set file [lindex $words $position]
            if {"pkgIndex.tcl" ni [list [file tail $file] [file tail [info script]]] && [file isfile $file]
                && [file isdirectory $folder]} {
                set channel [open $folder/[pid].files a]
                fconfigure $channel -encoding utf-8 -translation lf
                if {[file pathtype $file] ne "absolute"} {
                    set file [file join [pwd] $file]
                }
                puts $channel [list [clock microseconds] $file]
                close $channel
            }
        }} $::env(RPACKAGE_TRACE)]
        foreach command {::source ::load} {
            if {[namespace which $command] ne ""} {
                trace add execution $command enter $note
            }
        }
    }}
}
