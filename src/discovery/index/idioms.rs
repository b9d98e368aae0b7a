//! The three commands that make up most indexes, matched as text. That spares their three levels
//! of brackets, and two fifths of the instructions that evaluating Debian's indexes takes. Any
//! other spelling goes the general way.

use super::exception::Evaluated;
use super::state::{COMMAND_COST, Run};
use super::transcript::MAX_USUAL;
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
    fn new(command: &[u8], dir: &[u8]) -> Option<Self> {
        let text = list::join(&[command, &path::join(&[dir, b"x"])?]);
        let after_name: &[u8] = if text.ends_with(b"}") { b"}" } else { b"" };
        Some(Self { before_name: text.len() - after_name.len() - 1, after_name, text })
    }

    fn is_for(&self, command: &[u8]) -> bool {
        self.text.strip_prefix(command).is_some_and(|rest| rest.starts_with(b" "))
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
        let mut any = false;
        let mut load_script = None;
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
            any = true;
            *rest = after;
        }
    }

    /// `package ifneeded NAME VERSION [list COMMAND [file join $dir FILE]]`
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

    /// `set auto_index(NAME) [list COMMAND [file join $dir FILE]]`, in a `tclIndex`.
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
        let command = matcher.gap()?.word(b"[list")?.plain()?;
        let file = matcher.gap()?.word(b"[file")?.word(b"join")?.word(b"$dir")?.plain()?;
        let after = matcher.token(b"]")?.token(b"]")?.end().filter(|_| path::is_name(file))?;
        if !load_script.as_ref().is_some_and(|known| known.is_for(command)) {
            *load_script = Some(LoadScript::new(command, self.get(b"dir").ok()?)?);
        }
        Some((load_script.as_mut()?.with_name(file), after))
    }

    /// `if {![package vsatisfies [package provide Tcl] REQUIREMENT...]} BODY`, if Tcl satisfies one.
    fn passed_guard<'s>(&mut self, text: &'s [u8]) -> Option<&'s [u8]> {
        let mut matcher = Matcher(text);
        matcher.word(b"if")?.token(b"{")?.token(b"!")?.word(b"[package")?.word(b"vsatisfies")?;
        let requirements =
            matcher.word(b"[package")?.word(b"provide")?.word(b"Tcl]")?.plain_words()?;
        let after = match matcher.token(b"]")?.token(b"}")?.gap()?.0 {
            [b'{', inner @ ..] if !inner.starts_with(b"then}") => {
                &inner[script::closing_brace(inner)? + 1..]
            }
            body => body.strip_prefix(b"return")?,
        };
        let after = Matcher(after).end()?;
        if self.state.passed_guards.iter().any(|passed| passed == requirements) {
            return Some(after);
        }
        let have = self.package_question(&[b"provide", b"Tcl"])?;
        let mut words = vec![&b"vsatisfies"[..], have];
        words.extend(requirements.split(|&byte| byte == b' '));
        if self.package_question(&words)? != b"1" {
            return None;
        }
        // Its question then stays in the transcript for the rest of the search.
        let is_usual = self.state.definitions.is_empty() && self.state.transcript.has_room();
        if is_usual && self.state.passed_guards.len() < MAX_USUAL {
            self.state.passed_guards.push(requirements.to_vec());
        }
        Some(after)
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

    /// One such text or more, with a space between each two.
    fn plain_words(&mut self) -> Option<&'s [u8]> {
        let start = self.0;
        self.plain()?;
        while let [b' ', rest @ ..] = self.0
            && let mut next = Matcher(rest)
            && next.plain().is_some()
        {
            *self = next;
        }
        Some(&start[..start.len() - self.0.len()])
    }

    /// The rest of the script, if the command ends here.
    fn end(&mut self) -> Option<&'s [u8]> {
        Some(self.skip_gap()).filter(|rest| matches!(rest.first(), None | Some(b'\n' | b';')))
    }
}
