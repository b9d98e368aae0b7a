if {![package vsatisfies [package provide Tcl] 8.4-8.6]} return
package ifneeded chart 2.0 [list source [file join $dir chart.tcl]]
