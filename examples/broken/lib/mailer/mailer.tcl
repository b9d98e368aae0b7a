if {![info exists env(MAILER_HOST)]} {
    error "MAILER_HOST is not set"
}
package provide mailer 1.0
