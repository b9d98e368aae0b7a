package ifneeded menu 1.0 [list source [file join $dir menu.tcl]]
