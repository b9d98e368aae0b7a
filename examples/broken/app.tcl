lappend auto_path [file join [file dirname [file normalize [info script]]] lib]
package require plot
package require sales
puts "plot [package present plot]"
