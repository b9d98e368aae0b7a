# Tcl package index file, version 1.1
# Written by rpackage::mkindex. Once it is edited, only -force overwrites it.

package ifneeded receipt 1.0 [list source [file join $dir receipt.tcl]]
