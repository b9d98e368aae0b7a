//! The `tclIndex` that `rpackage enable` writes. docs/exec.md gives its format.

use crate::autoload::tcl_index::{ENABLE_MARK, split_header};
use crate::os;
use crate::script::{Encoding, list};
use crate::text::{Text, lossy, text};

const FORMAT: &str = "1";
const COMMAND: &str = "::tcl::RpackageEnable";

/// Any Tcl since 8.4 may read this, and each compiles it at its first autoload, so it is short.
/// The words are bytes, which mean the same files under any locale.
const DEFINITION: &str = r#"# Written by `rpackage enable`, and removed by `rpackage disable`.
proc ::tcl::RpackageEnable {version args} {
    if {[info tclversion] ne $version || [interp issafe] || [namespace exists ::rpackage]
        || [string first Rpackage [info loaded {}]] >= 0} return
    foreach word $args {lappend words [encoding convertfrom @ENCODING@ $word]}
    set settings [lassign $words home boot library]
    if {[::tcl::pkgconfig get libdir,runtime] eq $home && [file readable $library] && [file readable $boot/enter.tcl]
        && !([info exists ::env(RPACKAGE_DISABLE)] && $::env(RPACKAGE_DISABLE) ne "" && $::env(RPACKAGE_DISABLE) ne "0")} {
        eval [read [set channel [open $boot/enter.tcl]]][close $channel]
    }
}
"#;

/// Tells one Tcl from the others that search the same folder, through an upgrade too.
#[derive(Clone, PartialEq)]
pub struct TclIdentity {
    pub version: Text,
    /// The folder for which its library was built.
    pub home: Text,
}

/// One Tcl that the file enables. Names are as the system takes them.
pub struct Entry {
    pub tcl: TclIdentity,
    pub boot: Text,
    pub library: Text,
    /// Options of `rpackage::configure`, each with its value.
    pub settings: Vec<Text>,
}

/// Why a `tclIndex` is not ours to change.
#[derive(Debug, PartialEq)]
pub enum Foreign {
    NotOurs,
    /// With its number.
    LaterFormat(String),
}

pub fn parse(contents: &[u8]) -> Result<Vec<Entry>, Foreign> {
    let text = Encoding::Latin1.read_script(contents).ok_or(Foreign::NotOurs)?;
    let (mark, body) = split_header(split_header(&text).1);
    let format = mark.strip_prefix(ENABLE_MARK.as_bytes()).ok_or(Foreign::NotOurs)?.trim_ascii();
    if format != FORMAT.as_bytes() {
        return Err(Foreign::LaterFormat(lossy(format)));
    }
    Ok(body.split(|&byte| byte == b'\n').filter_map(parse_entry).collect())
}

fn parse_entry(line: &[u8]) -> Option<Entry> {
    let call = list::split_owned(line).filter(|words| words.len() == 2 && words[0] == b"catch")?;
    let mut words = Vec::new();
    for word in list::split_owned(&call[1])? {
        words.push(Encoding::Latin1.encode(&word)?.into_owned());
    }
    let [command, version, home, boot, library, settings @ ..] = &words[..] else { return None };
    (command == COMMAND.as_bytes()).then(|| Entry {
        tcl: TclIdentity { version: version.clone(), home: home.clone() },
        boot: boot.clone(),
        library: library.clone(),
        settings: settings.to_vec(),
    })
}

pub fn write(entries: &[Entry]) -> Text {
    let definition =
        DEFINITION.replace("@ENCODING@", os::NAME_ENCODING.unwrap_or("[encoding system]"));
    let mut file =
        text!["# Tcl autoload index file, version 2.0\n", ENABLE_MARK, FORMAT, "\n", definition];
    for Entry { tcl, boot, library, settings } in entries {
        file.extend(text!["catch {", COMMAND]);
        for word in [&tcl.version, &tcl.home, boot, library].into_iter().chain(settings) {
            file.extend(text![" ", escaped(word)]);
        }
        file.extend(b"}\n");
    }
    text![file, "rename ", COMMAND, " {}\n"]
}

/// An octal escape ends after three digits in every release, as a hexadecimal one does not.
fn escaped(word: &[u8]) -> String {
    let spell = |&byte: &u8| {
        if byte.is_ascii_alphanumeric() || b"/._-:+".contains(&byte) {
            char::from(byte).to_string()
        } else {
            format!("\\{byte:03o}")
        }
    };
    if word.is_empty() { "{}".into() } else { word.iter().map(spell).collect() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_name_comes_back_as_it_was() {
        let odd: Text = (1..=255).collect();
        let tcl = TclIdentity { version: text!["8.6"], home: Text::new() };
        let settings = vec![text!["-cache"], odd.clone()];
        let file = write(&[Entry { tcl, boot: odd.clone(), library: text!["/a b"], settings }]);
        assert!(file.is_ascii());
        let [entry] = &parse(&file).unwrap()[..] else { panic!("one entry was written") };
        assert_eq!([&entry.boot, &entry.settings[1], &entry.library], [&odd, &odd, &text!["/a b"]]);
        assert!(entry.tcl.home.is_empty());
    }

    #[test]
    fn another_index_and_a_later_format_are_told_apart() {
        let problem =
            |second_line: &str| parse(&text!["# Tcl autoload index file\n", second_line]).err();
        assert_eq!(problem("set auto_index(a) b"), Some(Foreign::NotOurs));
        assert_eq!(problem("# rpackage-enable 2\r\n"), Some(Foreign::LaterFormat("2".into())));
    }
}
