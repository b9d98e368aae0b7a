//! The values of variables, as far as they can be known without running anything.

use crate::script::forms;
use crate::text::{Text, TextMap, contains, text};

/// `None` is a value that only running would tell.
pub type Value = Option<Text>;

/// Where names are looked up.
#[derive(Clone, Default)]
pub struct VariableScope {
    /// Empty for the global namespace.
    pub namespace: Text,
    /// Within a procedure, its number.
    pub frame: Option<usize>,
}

/// The variables that a scan has met.
#[derive(Default)]
pub struct KnownVariables {
    /// By full name. The locals of a procedure have a prefix that no namespace has.
    values: TextMap<Value>,
    /// The full name that a variable stands for after `global`, `variable` or `upvar`.
    links: TextMap<Text>,
    /// What each assignment replaced, since the scan began.
    log: Vec<(Text, Option<Value>)>,
    pub scope: VariableScope,
    frames_made: usize,
}

impl KnownVariables {
    /// The full name of a namespace or variable that is named relative to the current namespace.
    pub fn qualify(&self, name: &[u8]) -> Text {
        if name.starts_with(b"::") {
            name.to_vec()
        } else {
            text![self.scope.namespace, "::", name]
        }
    }

    pub fn full_name(&self, name: &[u8]) -> Text {
        let (array, key) =
            name.split_at(forms::array_element(name).map_or(name.len(), |element| element.0.len()));
        let own = self.local(array).unwrap_or_else(|| self.qualify(array));
        if let Some(linked) = self.links.get(&own) {
            return text![self.links.get(linked).unwrap_or(linked), key];
        }
        if !own.starts_with(b"::") {
            return text![own, key];
        }
        // Only Tcl 8 falls back from a namespace to the global variable of that name.
        let own = text![own, key];
        let global = text!["::", name];
        let falls_back = crate::release::FALLS_BACK_TO_GLOBALS || contains(array, "::");
        let is_global = !self.values.contains_key(&own) && self.values.contains_key(&global);
        if falls_back && is_global { global } else { own }
    }

    fn local(&self, name: &[u8]) -> Option<Text> {
        let frame = self.scope.frame.filter(|_| !contains(name, "::"))?;
        Some(text![frame.to_string(), " ", name])
    }

    pub fn new_frame(&mut self, namespace: Text) -> VariableScope {
        self.frames_made += 1;
        VariableScope { namespace, frame: Some(self.frames_made) }
    }

    pub fn link(&mut self, name: &[u8], full_name: Text) {
        self.links.insert(self.local(name).unwrap_or_else(|| self.qualify(name)), full_name);
    }

    /// Has no effect outside a procedure.
    pub fn link_local(&mut self, name: &[u8], full_name: Text) {
        self.links.extend(self.local(name).map(|local| (local, full_name)));
    }

    pub fn get(&self, name: &[u8]) -> Value {
        self.values.get(&self.full_name(name)).cloned().flatten()
    }

    /// Whether the script has given it a value, known or not.
    pub fn is_set(&self, name: &[u8]) -> bool {
        self.values.contains_key(&self.full_name(name))
    }

    pub fn set(&mut self, name: &[u8], value: Value) {
        let key = self.full_name(name);
        let before = self.values.insert(key.clone(), value);
        self.log.push((key, before));
    }

    /// Forgets the value of a variable that some command may have changed.
    pub fn doubt(&mut self, name: &[u8]) {
        if name.len() < 200 && self.is_set(name) {
            self.set(name, None);
        }
    }

    /// Forgets each variable whose name starts like this. Returns how many it has looked at.
    pub fn doubt_starting(&mut self, start: &[u8]) -> usize {
        let (name, key) = start.split_at(memchr::memchr(b'(', start).unwrap_or(start.len()));
        let start = text![self.full_name(name), key];
        // A variable of another namespace is seldom meant, and one that no script can name never.
        let may_be = |rest: &[u8]| !contains(rest, "::") && !rest.starts_with(b"\xFF");
        for (name, value) in &mut self.values {
            if value.is_some() && name.strip_prefix(&start[..]).is_some_and(may_be) {
                self.log.push((name.clone(), Some(value.take())));
            }
        }
        self.values.len()
    }

    pub fn checkpoint(&self) -> usize {
        self.log.len()
    }

    /// After code that may or may not have run: what it changed is no longer known.
    pub fn doubt_since(&mut self, checkpoint: usize) {
        for (key, before) in &self.log[checkpoint..] {
            if let Some(now) = self.values.get_mut(key).filter(|now| before.as_ref() != Some(now)) {
                *now = None;
            }
        }
    }

    /// After code that does not run now.
    pub fn roll_back(&mut self, checkpoint: usize) {
        for (key, before) in self.log.drain(checkpoint..).rev() {
            match before {
                Some(value) => self.values.insert(key, value),
                None => self.values.remove(&key),
            };
        }
    }
}
