lappend auto_path [file join [file dirname [file normalize [info script]]] lib]
foreach name $argv {
    package require $name
}
