//! Other names for commands and variables: aliases, imports, a namespace's own, and links.

use super::scanner::Scanner;
use super::statement::Certainty;
use super::variables::Value;
use crate::script::forms;
use crate::text::{contains, text};

impl Scanner<'_> {
    /// Puts the command that will really run in place of the first word.
    pub(super) fn resolve_command(&self, values: &mut Vec<Value>) {
        let Some(Some(name)) = values.first() else { return };
        if self.variables.scope.namespace.is_empty() && self.aliases.is_empty() {
            return;
        }
        let full = self.variables.qualify(name);
        let is_own =
            matches!(&full[..], b"::tcl::tm::path" | b"::tcl::tm::add" | b"::tcl::tm::roots")
                || self.procedures.get(&full).is_some();
        let alias = self.aliases.get(&full).or_else(|| self.aliases.get(&text!["::", name]));
        match alias {
            _ if is_own => values[0] = Some(full),
            Some(words) => drop(values.splice(..1, words.iter().cloned())),
            None => {}
        }
    }

    /// Notes the names that this command makes, if it makes any.
    pub(super) fn note_names(&mut self, name: &[u8], words: &[Option<&[u8]>]) {
        let runs_now = self.certainty != Certainty::Deferred;
        match (name, words) {
            (b"upvar", _) => self.upvar(words),
            (b"global", _) => {
                for name in words.iter().flatten() {
                    let name = name.strip_prefix(b"::").unwrap_or(name);
                    self.variables.link_local(forms::tail(name), text!["::", name]);
                }
            }
            (b"interp", &[Some(b"alias"), Some([]), Some(alias), Some([]), ref target @ ..]) => {
                let alias = alias.strip_prefix(b"::").unwrap_or(alias);
                // What replaces one of these is a wrapper, and does the same in the end.
                if runs_now
                    && !target.is_empty()
                    && !matches!(alias, b"package" | b"source" | b"load")
                {
                    let words = target.iter().map(|word| word.map(<[u8]>::to_vec));
                    self.aliases.insert(text!["::", alias], words.collect());
                }
            }
            (b"namespace", [Some(b"import" | b"path"), names @ ..])
                if runs_now && names.iter().flatten().any(|name| contains(name, "tcl::tm")) =>
            {
                let target = vec![Some("::tcl::tm::path".into())];
                self.aliases.insert(self.variables.qualify(b"path"), target);
            }
            _ => {}
        }
    }

    fn upvar(&mut self, words: &[Option<&[u8]>]) {
        let (level, pairs) = words.split_at(words.len() % 2);
        for pair in pairs.chunks(2) {
            let &[Some(other), Some(name)] = pair else { continue };
            let full = match (level, self.calls.last()) {
                _ if other.starts_with(b"::") => other.to_vec(),
                ([Some(b"0")], _) => self.variables.full_name(other),
                // At whatever level, that is the one that a script means.
                _ if other == b"auto_path" || level == [Some(&b"#0"[..])] => text!["::", other],
                ([] | [Some(b"1")], Some((_, caller))) if self.certainty != Certainty::Deferred => {
                    self.in_scope(caller.clone(), |this| this.variables.full_name(other))
                }
                _ => continue,
            };
            self.variables.link(name, full);
        }
    }
}
