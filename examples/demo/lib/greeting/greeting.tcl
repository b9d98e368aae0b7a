package require msgcat

namespace eval greeting {}

proc greeting::hello {name} {
    msgcat::mc "Hello, %s!" $name
}

package provide greeting 1.0
