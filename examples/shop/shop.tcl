# Prints the receipt for an order. docs/walkthrough.md takes a tour of rpackage with it.

set here [file dirname [file normalize [info script]]]
lappend auto_path [file join $here lib]
package require fileutil
package require json
package require receipt

puts [receipt::text [json::json2dict [fileutil::cat [file join $here order.json]]]]
