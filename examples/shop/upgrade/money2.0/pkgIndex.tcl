# Tcl package index file, version 1.1
# Written by rpackage::mkindex. Once it is edited, only -force overwrites it.

package ifneeded money 2.0 [list source [file join $dir money.tcl]]
