namespace eval menu {variable special "café"}
package provide menu 1.0
