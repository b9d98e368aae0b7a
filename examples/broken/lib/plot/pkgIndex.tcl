package ifneeded plot 1.4 {package provide plot 1.4}
package ifneeded plot 2.0 {package provide plot 2.0}
package ifneeded plot 2.1b1 {package provide plot 2.1b1}
