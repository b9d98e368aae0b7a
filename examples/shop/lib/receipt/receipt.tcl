package require money

namespace eval receipt {}

proc receipt::text {order} {
    join [lmap line $order {
        format "%-8s %s" [dict get $line item] [money::show [dict get $line cents]]
    }] \n
}

package provide receipt 1.0
