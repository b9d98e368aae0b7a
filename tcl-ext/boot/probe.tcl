# Prints whether this Tcl can run the program. bin/rpackage sources it in a procedure's frame,
# where `problem` says why rpackage is not loaded.

lassign [list Tcl [info patchlevel] 0 {} {}] product release failed tried errors
# A new interpreter fails as this one did, and its error lists the folders on the second line.
if {![llength [info commands ::auto_load]] && [catch {interp create} errors]} {
    set failed 1
    set tried [lindex [split $errors \n] 1]
}
fconfigure stdout -translation lf
if {$::tcl_platform(platform) eq "windows"} {
    fconfigure stdout -encoding utf-8
}
puts "\nrpackage-probe [list {*}[source $boot/describe.tcl] refusal $problem]"
