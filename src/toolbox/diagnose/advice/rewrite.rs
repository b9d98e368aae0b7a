//! The edit of a script or an index for each cause that has one. Each gives `None` if the line is
//! not written in a way for which the edit is known to work.

use super::edits::{SourceLine, Span};
use crate::discovery::path;
use crate::text::{Text, contains, find, text};
use crate::toolbox::diagnose::fix::Fix;
use crate::toolbox::scan::binary::tcl9_name;
use crate::version::Version;

/// The words of the `package` subcommand on this line that is about the package `name`.
fn about(line: &SourceLine, subcommand: &str, name: &str) -> Option<Vec<Span>> {
    line.commands(subcommand)
        .find(|words| words.get(1).is_some_and(|word| line.text(word) == name.as_bytes()))
}

/// Puts another version in a `package ifneeded` or a `package provide`.
pub fn version(line: &SourceLine, subcommand: &str, name: &str, new: &str) -> Option<Fix> {
    let words = about(line, subcommand, name)?;
    let is_literal = !line.text(words.get(2)?).iter().any(|byte| b"$[".contains(byte));
    line.replace(&words[2], new.as_bytes()).filter(|_| is_literal)
}

/// Turns the requirement `8.5` into `8.5-`.
pub fn open_ended(line: &SourceLine, subcommand: &str, min: &str) -> Option<Fix> {
    let mut requirements = line.commands(subcommand).flat_map(|words| words.into_iter().skip(2));
    line.replace(&requirements.find(|word| line.text(word) == min.as_bytes())?, &text![min, "-"])
}

/// Builds the load script with `list`, so that `$dir` is substituted at once and stays one word.
pub fn quote_script(line: &SourceLine, name: &str) -> Option<Fix> {
    let script = about(line, "ifneeded", name)?.get(3)?.clone();
    let ([b'"', inner @ .., b'"'] | [b'{', inner @ .., b'}']) = line.text(&script) else {
        return None;
    };
    let commands: Vec<Text> = inner
        .split(|&byte| byte == b';')
        .map(|command| text!["[list ", command.trim_ascii(), "]"])
        .collect();
    let is_plain = !inner.contains(&b'\\') && !contains(inner, "[list ");
    line.replace(&script, &commands.join(&b"\\;"[..])).filter(|_| is_plain)
}

/// Mends a trailing comment, or a requirement such as `>=1.2`.
pub fn bad_require(line: &SourceLine) -> Option<Fix> {
    let words = line.commands("require").next()?;
    if let Some(comment) = words.iter().find(|word| line.text(word).starts_with(b"#")) {
        return line.replace(comment, &text![";", line.text(comment)]);
    }
    let span = words.get(2)?.start..words.last()?.end;
    let min = line.text(&span).strip_prefix(b">=")?.trim_ascii();
    Version::parse(min).ok()?;
    line.replace(&span, &text![min, "-"])
}

/// Has a package provide itself before the require on this line.
pub fn provide_first(line: &SourceLine, provide: &str) -> Option<Fix> {
    let mut words =
        line.commands("package").filter(|words| line.before(&words[0]).trim_ascii().is_empty());
    let words = words.next()?;
    let command = words[0].start..words.last()?.end;
    line.replace(&command, &text![provide, "; ", line.text(&command)])
}

pub fn drop_provide(line: &SourceLine, name: &str) -> Option<Fix> {
    let is_it = |words: &Vec<Span>| matches!(&words[..], [_, verb, given, _] if line.text(verb) == b"provide" && line.text(given) == name.as_bytes());
    let words = line.commands("package").find(is_it)?;
    line.replace(&(words[0].start..words[3].end), b"")
}

/// Asks whether a package is there, where the line requires it.
pub fn require_to_present(line: &SourceLine, name: &str) -> Option<Fix> {
    let words = about(line, "require", name)?;
    line.replace(&(words[0].start..words[1].end), &text!["present ", name])
}

pub fn expand_tilde(line: &SourceLine, path: &str) -> Option<Fix> {
    let is_word_start =
        |span: &Span| matches!(line.before(span), [.., b' ' | b'\t'] | [.., b' ', b'"' | b'{']);
    let found = line.find_all(path.as_bytes()).into_iter().find(is_word_start)?;
    let is_quoted = matches!(line.before(&found), [.., b'"' | b'{']);
    let word = line.words_from(found.start - usize::from(is_quoted)).into_iter().next()?;
    // Braces around several paths make a list, which is no path.
    let is_list = line.text(&word).starts_with(b"{") && line.text(&word).contains(&b' ');
    line.replace(&word, &text!["[file tildeexpand ", line.text(&word), "]"]).filter(|_| !is_list)
}

pub fn qualify_global(line: &SourceLine, name: &str) -> Option<Fix> {
    let is_whole = |span: &Span| {
        let word = line.words_from(span.start).into_iter().next().unwrap_or_default();
        !line
            .text(&word)
            .get(span.len())
            .is_some_and(|&next| next.is_ascii_alphanumeric() || next == b'_' || next == b':')
    };
    let found = line.find_all(&text!["$", name]).into_iter().find(is_whole)?;
    line.replace(&found, &text!["$::", name])
}

/// Corrects one part of a path.
pub fn respell(line: &SourceLine, written: &str, meant: &str) -> Option<Fix> {
    let is_whole = |span: &Span| !line.before(span).last().is_some_and(u8::is_ascii_alphanumeric);
    let is_plain = meant.chars().all(|it| it.is_alphanumeric() || "+-._".contains(it));
    // The name of the package comes first on the line, and may be spelt the same.
    let span = line.find_all(written.as_bytes()).into_iter().rfind(is_whole)?;
    line.replace(&span, meant.as_bytes()).filter(|_| is_plain)
}

/// Puts a command at the start of the line, so that the other lines keep their numbers.
pub fn run_first(line: &SourceLine, command: &str) -> Option<Fix> {
    let words = line.first_words();
    let start = words.first()?.start;
    words.iter().find_map(|word| {
        let span = start..word.end;
        line.replace(&span, &text![command, "; ", line.text(&span)])
    })
}

/// The file and the words after it, in the `load` on this line.
fn load_arguments(line: &SourceLine) -> Option<Vec<Span>> {
    let mut loads = line.commands("load");
    let words = loads.next().filter(|_| loads.next().is_none())?;
    Some(words.into_iter().skip(1).skip_while(|word| line.text(word).starts_with(b"-")).collect())
}

pub fn load_prefix(line: &SourceLine, prefix: &str) -> Option<Fix> {
    match &load_arguments(line)?[..] {
        [file] => line.replace(file, &text![line.text(file), " ", prefix]),
        [_, given, ..] => line.replace(given, prefix.as_bytes()),
        [] => None,
    }
}

/// Names the folder of a library in an index, where `$dir` is set.
pub fn load_from_dir(line: &SourceLine) -> Option<Fix> {
    let file = load_arguments(line)?.into_iter().next()?;
    let joined = text!["[file join $dir ", line.text(&file), "]"];
    let before = line.before(&file);
    match before {
        _ if contains(before, "[list load ") => line.replace(&file, &joined),
        _ if before.contains(&b'"') => line.replace(&file, &text!["[list ", joined, "]"]),
        _ => None,
    }
}

/// Names the build for Tcl 9. If that for Tcl 8 is there too, each Tcl gets its own.
pub fn load_tcl9_build(line: &SourceLine, file: &str, is_there: bool) -> Option<Fix> {
    let name = path::tail(file.as_bytes());
    let word = load_arguments(line)?.into_iter().next()?;
    let span = line.find_all(name).into_iter().find(|span| word.contains(&span.start))?;
    let choice = b"[lindex {{} tcl9} [package vsatisfies [info tclversion] 9-]]";
    let new = tcl9_name(name);
    let (start, stem) = new.split_at(find(&new, b"tcl9")?);
    if is_there {
        line.replace(&span, &text![start, choice, stem[4..]])
            .filter(|_| !line.before(&span).ends_with(b"{"))
    } else {
        line.replace(&span, &new)
    }
}
