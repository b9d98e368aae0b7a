package ifneeded spool 1.0 [list source [file join $dir spool.tcl]]
