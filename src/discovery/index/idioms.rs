//! The three commands that make up most indexes, matched as text. That spares their three levels
//! of brackets, and two fifths of the instructions that evaluating Debian's indexes takes. Any
//! other spelling goes the general way.

use super::state::{COMMAND_COST, Evaluated, Run};
use crate::discovery::paths::path;
use crate::script::{self, list};
use crate::text::Text;
use crate::version::Version;

/// The load script of a file in `dir`, without the name. A plain name never changes the quoting.
struct LoadScript {
    before_name: usize,
    after_name: &'static [u8],
    text: Text,
}

impl LoadScript {
    fn new(dir: &[u8]) -> Option<Self> {
        let text = list::join(&[&b"source"[..], &path::join(&[dir, b"x"])?]);
        let after_name: &[u8] = if text.ends_with(b"}") { b"}" } else { b"" };
        Some(Self { before_name: text.len() - after_name.len() - 1, after_name, text })
    }

    fn with_name(&mut self, name: &[u8]) -> &[u8] {
        self.text.truncate(self.before_name);
        self.text.extend_from_slice(name);
        self.text.extend_from_slice(self.after_name);
        &self.text
    }
}

impl Run<'_, '_> {
    /// Evaluates the idioms that `rest` starts with, and says whether there were any. Their
    /// result is empty.
    pub(super) fn idioms(&mut self, rest: &mut &[u8]) -> Evaluated<bool> {
        let (mut any, mut load_script) = (false, None);
        loop {
            *rest = script::skip_to_command(rest);
            let after = match rest.first() {
                // A namespace may have a `list` or a `file` of its own.
                _ if !self.state.variables.namespace().is_empty() => None,
                Some(b'p') => self.usual_offer(rest, &mut load_script),
                Some(b's') => self.usual_entry(rest, &mut load_script),
                Some(b'i') => self.passed_guard(rest),
                _ => None,
            };
            let Some(after) = after else { return Ok(any) };
            let made = load_script.as_ref().map_or(0, |script| script.text.len());
            self.state.spend(COMMAND_COST + 4 * made)?;
            self.check_memory()?;
            (any, *rest) = (true, after);
        }
    }

    /// `package ifneeded NAME VERSION [list source [file join $dir FILE]]`
    fn usual_offer<'s>(
        &mut self,
        text: &'s [u8],
        load_script: &mut Option<LoadScript>,
    ) -> Option<&'s [u8]> {
        let mut matcher = Matcher(text);
        let name = matcher.word(b"package")?.word(b"ifneeded")?.plain()?;
        let version = matcher.gap()?.plain()?;
        let version = Version::parse(version).ok()?;
        let (script, after) = self.usual_script(matcher, load_script)?;
        self.offer(name, version, script);
        Some(after)
    }

    /// `set auto_index(NAME) [list source [file join $dir FILE]]`, in a `tclIndex`.
    fn usual_entry<'s>(
        &mut self,
        text: &'s [u8],
        load_script: &mut Option<LoadScript>,
    ) -> Option<&'s [u8]> {
        self.state.auto_index.as_ref().filter(|_| self.state.variables.scopes.is_empty())?;
        let mut matcher = Matcher(text);
        let name = matcher.word(b"set")?.exactly(b"auto_index(")?.plain()?;
        matcher.exactly(b")")?;
        let (script, after) = self.usual_script(matcher, load_script)?;
        self.state.auto_index.as_mut()?.push((name.to_vec(), script.to_vec()));
        Some(after)
    }

    /// The value of the last word of those two, and the text after it.
    fn usual_script<'s, 'l>(
        &mut self,
        mut matcher: Matcher<'s>,
        load_script: &'l mut Option<LoadScript>,
    ) -> Option<(&'l [u8], &'s [u8])> {
        matcher.gap()?.word(b"[list")?.word(b"source")?;
        let file = matcher.word(b"[file")?.word(b"join")?.word(b"$dir")?.plain()?;
        let after = matcher.token(b"]")?.token(b"]")?.end().filter(|_| path::is_name(file))?;
        let load_script = match load_script {
            Some(known) => known,
            None => load_script.insert(LoadScript::new(self.get(b"dir").ok()?)?),
        };
        Some((load_script.with_name(file), after))
    }

    /// `if {![package vsatisfies [package provide Tcl] REQUIREMENT]} BODY`, if Tcl satisfies it.
    fn passed_guard<'s>(&mut self, text: &'s [u8]) -> Option<&'s [u8]> {
        let mut matcher = Matcher(text);
        matcher.word(b"if")?.token(b"{")?.token(b"!")?.word(b"[package")?.word(b"vsatisfies")?;
        let requirement = matcher.word(b"[package")?.word(b"provide")?.word(b"Tcl]")?.plain()?;
        let after = match matcher.token(b"]")?.token(b"}")?.gap()?.0 {
            [b'{', inner @ ..] if !inner.starts_with(b"then}") => {
                &inner[script::closing_brace(inner)? + 1..]
            }
            body => body.strip_prefix(b"return")?,
        };
        let after = Matcher(after).end()?;
        let have = self.package_question(&[b"provide", b"Tcl"])?;
        (self.package_question(&[b"vsatisfies", have, requirement])? == b"1").then_some(after)
    }
}

/// What is left of a command. Each method takes what it names, or fails.
struct Matcher<'s>(&'s [u8]);

impl<'s> Matcher<'s> {
    fn skip_gap(&mut self) -> &'s [u8] {
        while let [b' ' | b'\t', rest @ ..] | [b'\\', b'\n', rest @ ..] = self.0 {
            self.0 = rest;
        }
        self.0
    }

    fn gap(&mut self) -> Option<&mut Self> {
        let before = self.0.len();
        (self.skip_gap().len() < before).then_some(self)
    }

    fn exactly<const N: usize>(&mut self, text: &[u8; N]) -> Option<&mut Self> {
        self.0 = self.0.strip_prefix(text)?;
        Some(self)
    }

    /// This text and the gap after it.
    fn word<const N: usize>(&mut self, word: &[u8; N]) -> Option<&mut Self> {
        self.exactly(word)?.gap()
    }

    /// This character, after a gap or none.
    fn token(&mut self, token: &[u8; 1]) -> Option<&mut Self> {
        self.skip_gap();
        self.exactly(token)
    }

    /// Text that needs no quoting.
    fn plain(&mut self) -> Option<&'s [u8]> {
        let is_plain = |byte: &&u8| matches!(byte, b'a'..=b'z' | b'0'..=b':' | b'A'..=b'Z' | b'.' | b'_' | b'-' | b'+');
        let plain;
        (plain, self.0) = self.0.split_at(self.0.iter().take_while(is_plain).count());
        Some(plain).filter(|plain| !plain.is_empty())
    }

    /// The rest of the script, if the command ends here.
    fn end(&mut self) -> Option<&'s [u8]> {
        Some(self.skip_gap()).filter(|rest| matches!(rest.first(), None | Some(b'\n' | b';')))
    }
}
