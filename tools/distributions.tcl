# Prints the table of which distribution has each package, from the packages of this Debian.
#
#     tclsh tools/distributions.tcl > src/toolbox/catalog/distributions.txt
#
# It downloads and unpacks them in a temporary folder, and installs nothing.

# Each package of Debian's, and the name by which its authors distribute it. Where two offer one
# Tcl package, the earlier is named. Those that install where Tcl does not search are left out.
set distributions {
    libtcl8.6 Tcl
    libtk8.6 Tk
    tcllib tcllib
    tcllib-critcl {tcllib's C accelerators}
    tklib tklib
    libtk-img Img
    tcl-thread Thread
    tcl-tls TclTLS
    tdom tDOM
    tcl-itcl4 Itcl
    itcl3 Itcl
    tk-itk4 Itk
    itk3 Itk
    iwidgets4 Iwidgets
    tix Tix
    bwidget BWidget
    tcl8.6-tdbc TDBC
    tcl8.6-tdbc-mysql TDBC
    tcl8.6-tdbc-odbc TDBC
    tcl8.6-tdbc-postgres TDBC
    tcl8.6-tdbc-sqlite3 TDBC
    libsqlite3-tcl SQLite
    critcl Critcl
    gpsmanshp gpsmanshp
    libow-tcl OWFS
    libpgtcl pgtcl
    libtogl2 Togl
    mysqltcl mysqltcl
    nsf {the Next Scripting Framework}
    rrdtool-tcl RRDtool
    tcl-awthemes awthemes
    tcl-combat Combat
    tcl-expect Expect
    tcl-fitstcl fitsTcl
    tcl-memchan Memchan
    tcl-signal tcl-signal
    tcl-snack Snack
    tcl-sugar Sugar
    tcl-tclex tcLex
    tcl-tclreadline tclreadline
    tcl-trf Trf
    tcl-ttkthemes ttkthemes
    tcl-udp TclUDP
    tcl-vfs TclVFS
    tcl-xmlrpc tcl-xmlrpc
    tcl-xpa XPA
    tcl-yajltcl yajl-tcl
    tclcurl TclCurl
    tclfitsy tclfitsy
    tclodbc TclODBC
    tclsoldout tclsoldout
    tclws {Tcl Web Services}
    tclx8.4 TclX
    tclxapian Xapian
    tclxml TclXML
    tk-fsdialog fsdialog
    tk-html1 Tkhtml
    tk-mpeg tkmpeg
    tk-table Tktable
    tk-tktray tktray
    tk8.6-blt2.5 BLT
    tkagif tkagif
    tkblt Tkblt
    tkcon tkcon
    tkdnd TkDND
    tkpng TkPNG
    tksao tksao
    tktreectrl TkTreeCtrl
    xotcl XOTcl
}

proc filesNamed {folder pattern} {
    split [exec find $folder -name $pattern] \n
}

# The versions of each package that Debian's Tcl would find, if this folder were the root.
proc offers {folder} {
    set reader [interp create]
    $reader eval {auto_load tclPkgUnknown; package unknown {}}
    $reader eval [list set auto_path [lmap each $::auto_path {string cat $folder $each}]]
    $reader eval {tclPkgUnknown {} 0-}
    set offers [$reader eval {
        concat {*}[lmap name [package names] {list $name [package versions $name]}]
    }]
    interp delete $reader
    # Every interpreter offers this one.
    dict unset offers TclOO
    foreach module [filesNamed $folder *.tm] {
        if {[regexp {/tcl8(?:/\d\.\d)?/(.+)-([^-]+)\.tm$} $module -> name version]} {
            dict lappend offers [string map {/ ::} $name] $version
        }
    }
    dict filter $offers value ?*
}

close [file tempfile work]
file delete $work
file mkdir $work
try {
    cd $work
    exec apt-get download -qq {*}[dict keys $distributions] 2>@ stderr
    puts "# Made by tools/distributions.tcl on Debian [exec cut -d. -f1 /etc/debian_version]. Do not edit."
    puts "# A heading has Debian's package, `scripts` if any Tcl can use it or else `8.6`, and the distribution."
    puts "# Under it is each Tcl package with its versions."
    dict for {debian distribution} $distributions {
        exec dpkg-deb --extract [glob ${debian}_*.deb] $debian
        set isScripts [expr {[filesNamed $debian *.so*] eq "" && ![string match *8.6* $debian]
            && [file isdirectory $debian/usr/share/tcltk]}]
        set offers [offers $work/$debian]
        if {[dict size $offers] > 0} {
            puts "$debian [expr {$isScripts ? "scripts" : "8.6"}] $distribution"
        } else {
            puts stderr "$debian offers no package"
        }
        foreach name [lsort [dict keys $offers]] {
            puts "\t$name\t[lsort -unique [dict get $offers $name]]"
        }
    }
} finally {
    cd /
    file delete -force $work
}
