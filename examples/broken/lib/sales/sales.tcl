package require plot 1
catch {package require chart}
package provide sales 3.0
