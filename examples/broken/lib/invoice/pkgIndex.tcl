package ifneeded invoice 1.2 [list source [file join $dir invoice.tcl]]
