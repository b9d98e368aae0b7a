namespace eval money {}

proc money::show {cents} {
    format "%.2f" [expr {$cents / 100.0}]
}

package provide money 1.0
