proc prefs_read {} {
    read [open ~/.shoprc]
}
package provide prefs 1.0
