lappend auto_path [file join [file dirname [file normalize [info script]]] lib]
package require plot 2
package require sales
