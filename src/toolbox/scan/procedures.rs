//! The procedures that a script has defined, and which of them lead to a change of the paths.

use std::rc::Rc;

use super::heuristics::names_a_path;
use super::statement::ScriptLine;
use crate::script::forms;
use crate::text::{Text, TextMap, find};

/// A procedure whose calls can be followed.
pub struct ScannedProc {
    /// The fully qualified name.
    pub name: Text,
    pub parameters: Text,
    pub body: Text,
    pub at: ScriptLine,
}

/// The procedures that a scan has met.
#[derive(Default)]
pub struct Procedures {
    /// `None` where a condition decides between definitions.
    by_name: TextMap<Option<Rc<ScannedProc>>>,
    /// The names, without namespace, of those that name a path or call one that does.
    path_setters: Vec<Text>,
}

impl Procedures {
    pub fn define(&mut self, procedure: ScannedProc, is_sure: bool) {
        let sets_path = names_a_path(&procedure.body)
            || self.path_setters.iter().any(|name| mentions(&procedure.body, name));
        let mut pending = Vec::from_iter(sets_path.then(|| forms::tail(&procedure.name).to_vec()));
        let is_known = is_sure || !self.by_name.contains_key(&procedure.name);
        self.by_name.insert(procedure.name.clone(), is_known.then(|| Rc::new(procedure)));
        while let Some(name) = pending.pop() {
            if !self.path_setters.contains(&name) {
                let callers =
                    self.by_name.values().flatten().filter(|caller| mentions(&caller.body, &name));
                pending.extend(callers.map(|caller| forms::tail(&caller.name).to_vec()));
                self.path_setters.push(name);
            }
        }
    }

    pub fn get(&self, full_name: &[u8]) -> Option<&Rc<ScannedProc>> {
        self.by_name.get(full_name)?.as_ref()
    }

    pub fn may_set_path(&self, name: &[u8]) -> bool {
        self.path_setters.iter().any(|setter| setter == forms::tail(name))
    }
}

/// Whether `name` stands in `body` as a word of its own.
pub fn mentions(mut body: &[u8], name: &[u8]) -> bool {
    let is_letter = |byte: &u8| byte.is_ascii_alphanumeric() || b"_$-".contains(byte);
    while let Some(start) = find(body, name).filter(|_| !name.is_empty()) {
        let before = &body[..start];
        let after = &body[start + name.len()..];
        if !before.last().is_some_and(is_letter) && !after.first().is_some_and(is_letter) {
            return true;
        }
        body = after;
    }
    false
}
