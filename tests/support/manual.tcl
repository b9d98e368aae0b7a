# Runs the commands on a page of the manual. Source it after harness.tcl.
#
# All blocks of a page are one session of bash, which starts beside a copy of `examples`, with a
# new home folder. In the output, `...` stands for any text within a line, or alone on its line for
# any lines. Times, their bars and the numbers of processes are not compared.

source [file join $support launch.tcl]

# Each command of a page, and then the lines that follow it.
proc transcript {page language} {
    set steps {}
    foreach {_ block} [regexp -all -inline "(?w)^```$language\\n(.*?)^```\$" [get $page]] {
        foreach line [split [string trimright $block \n] \n] {
            if {[regexp {^\$ (.*)} $line -> command]} {
                lappend steps $command {}
            } else {
                lset steps end end+1 $line
            }
        }
    }
    return $steps
}

# What each command prints.
proc perform {commands} {
    emptyRoot
    file copy [file join $::checkout examples] .
    file mkdir bin home
    file link -symbolic bin/tclsh $::tclsh
    file link -symbolic bin/tclsh[info tclversion] $::tclsh
    file link -symbolic bin/rpackage [file join $::checkout tcl-ext rpackage]
    set separate {separate() { local status=$?; printf '\f'; return $status; }}
    put session "$separate\n[join $commands \nseparate\n]"
    status env -i HOME=$::root/home PATH=$::root/bin:/usr/bin:/bin LANG=C.UTF-8 RPACKAGE_LIBRARY=$::library \
        bash session << {}
    split [get output] \f
}

proc withoutFigures {text} {
    regsub -all -line {^ *[\d.]+ ms +[\d.]+ ms  [# ]{10}} $text {T T} text
    regsub -all {\m\d+\.\d+ m?s\M} $text T text
    regsub -all {process \d+} $text {process P}
}

proc expression {lines} {
    set pieces [lmap line $lines {
        regsub -all {[^[:alnum:] ]} [withoutFigures $line] {\\&} line
        expr {$line eq {\.\.\.} ? {(?:[^\n]*\n)*} : "[string map {{\.\.\.} {[^\n]*}} $line]\\n"}
    }]
    return ^[join $pieces {}]$
}

# Tests the blocks of a page that are marked with this language.
proc checkPage {page language} {
    set steps [transcript $page $language]
    if {$steps eq ""} return
    set number 0
    foreach {command lines} $steps output [perform [lmap {command _} $steps {set command}]] {
        test [file tail $page]-[incr number] $command -body [list withoutFigures $output] \
            -match regexp -result [expression $lines]
    }
}
