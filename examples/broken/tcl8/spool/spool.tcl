namespace eval spool {
    variable folder $env(HOME)/spool
}
package provide spool 1.0
