package ifneeded mailer 1.0 [list source [file join $dir mailer.tcl]]
