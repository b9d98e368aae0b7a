# For `rpackage doctor`: the descriptions of this Tcl, and of its Tk as far as files can tell
# without loading it. It runs in a procedure's frame, where `tk` is the release of that Tk or empty.

tcl::tm::path list
lassign [list Tcl [info patchlevel] 0 {} {}] product release failed tried errors
set descriptions [list [source $boot/describe.tcl]]
if {$tk eq ""} {
    return $descriptions
}
lassign [list Tk $tk] product release
lappend descriptions [source $boot/describe.tcl]

# From Tcl 9 on, Tk may carry its scripts inside its library.
if {[package vsatisfies [info tclversion] 8]} {
    # With no script that it can source, Tcl's own search lists every folder in its error.
    set child [interp create]
    $child eval [list set auto_path $::auto_path]
    $child eval {auto_load tcl_findLibrary; proc source {args} {error skipped}}
    catch {$child eval [list tcl_findLibrary tk [info tclversion] $tk tk.tcl TK_LIBRARY tk_library]} message
    interp delete $child
    lassign [list 1 [lindex [split $message \n] 1]] failed tried
    set description [source $boot/describe.tcl]
    if {"fits" ni [dict values [dict get $description places]]} {
        lset descriptions end [dict replace $description isForecast 1]
    }
}
return $descriptions
