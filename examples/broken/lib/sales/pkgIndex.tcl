package ifneeded sales 3.0 [list source [file join $dir sales.tcl]]
