# Checks the links between Markdown files.

# The lines of a page that are not in a block of code.
proc proseLines {page} {
    set channel [open $page]
    fconfigure $channel -encoding utf-8
    set text [read $channel]
    close $channel
    set inCode 0
    lmap line [split $text \n] {
        if {[regexp {^\s*```} $line]} {
            set inCode [expr {!$inCode}]
            continue
        }
        expr {$inCode ? [continue] : $line}
    }
}

# As GitHub names them. A heading that comes again gets a number.
proc anchorsOf {page} {
    lmap line [proseLines $page] {
        if {![regexp {^#+\s+(.*\S)} $line -> heading]} continue
        regsub -all {\]\([^)]*\)|[^[:alnum:] _-]} [string tolower $heading] {} anchor
        set anchor [string map {" " -} $anchor]
        if {[incr seen($anchor)] > 1} {
            append anchor -[expr {$seen($anchor) - 1}]
        }
        set anchor
    }
}

# The targets of a page's relative links, inline or defined on a line of their own.
proc linksOf {page} {
    set targets {}
    foreach line [proseLines $page] {
        regsub -all {`[^`]*`} $line {} line
        foreach {_ inline defined} [regexp -all -inline {\]\(([^)\s]+)[^)]*\)|^\[[^]]+\]:\s+(\S+)} $line] {
            lappend targets $inline$defined
        }
    }
    lsearch -all -inline -not -regexp $targets {^[a-z]+:}
}

# A folder with a CACHEDIR.TAG or a pyvenv.cfg holds what other tools have written.
proc pagesBelow {folder} {
    if {[file exists $folder/CACHEDIR.TAG] || [file exists $folder/pyvenv.cfg]} {
        return {}
    }
    set pages [glob -nocomplain -types f -directory $folder *.md]
    foreach inner [glob -nocomplain -types d -directory $folder *] {
        if {[file type $inner] ne "link"} {
            lappend pages {*}[pagesBelow $inner]
        }
    }
    lsort $pages
}

# "PAGE: TARGET" for each link below the folder to a file or a heading that is not in the folder.
proc brokenLinks {folder} {
    set folder [file normalize $folder]
    set broken {}
    foreach page [pagesBelow $folder] {
        foreach target [linksOf $page] {
            lassign [split $target #] name anchor
            set file [expr {$name eq "" ? $page : [file normalize [file join [file dirname $page] $name]]}]
            if {[string first $folder/ $file/] != 0 || ![file exists $file]
                || ($anchor ne "" && [file extension $file] eq ".md" && $anchor ni [anchorsOf $file])} {
                lappend broken "[string range $page [string length $folder/] end]: $target"
            }
        }
    }
    return $broken
}
