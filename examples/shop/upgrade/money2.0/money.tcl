namespace eval money {}

# Version 1 took cents.
proc money::show {amount} {
    format "%.2f" $amount
}

package provide money 2.0
