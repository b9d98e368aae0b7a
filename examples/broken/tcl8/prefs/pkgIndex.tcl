package ifneeded prefs 1.0 [list source [file join $dir prefs.tcl]]
