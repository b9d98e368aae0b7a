//! The variables that indexes share: the host's frame, under changes not yet written to it.

use super::frame::{Scope, Slot};
use super::state::{Evaluated, Evaluator, UNKNOWN};
use crate::discovery::host::Variable;
use crate::script::forms::array_element;
use crate::text::{Text, contains};

/// The search's frame links this name to the global variable.
pub const AUTO_PATH: &[u8] = b"auto_path";

pub(super) fn is_simple(name: &[u8]) -> bool {
    !name.is_empty() && name.iter().all(|&byte| byte.is_ascii_alphanumeric() || byte == b'_')
}

pub(super) fn is_unqualified(name: &[u8]) -> bool {
    !contains(array_element(name).map_or(name, |(array, _)| array), "::")
}

impl Evaluator<'_> {
    /// A variable of the search's frame.
    pub fn variable(&self, name: &[u8]) -> Variable {
        match self.variables.changed.get(name) {
            Some(Some(value)) => Variable::Scalar(value.clone()),
            Some(None) => Variable::Unset,
            None => self.host.variable(name),
        }
    }

    /// What the search's own loop would read, which fires any trace.
    pub fn value_of(&self, name: &[u8]) -> Option<Text> {
        match self.variable(name) {
            Variable::Scalar(value) => Some(value),
            Variable::Unset => None,
            Variable::Opaque => self.host.query(&[b"::set", name]),
        }
    }

    /// Sets a variable of the search's frame, outside any transaction.
    pub fn set(&mut self, name: &[u8], value: &[u8]) {
        match self.variables.changed.get_mut(name) {
            Some(Some(present)) => value.clone_into(present),
            _ => drop(self.variables.changed.insert(name.to_vec(), Some(value.to_vec()))),
        }
    }

    pub(super) fn write_back(&mut self) {
        for (name, value) in self.variables.changed.drain() {
            self.host.set_variable(&name, value.as_deref());
        }
    }

    /// Any global may be another name for this one, so it does not wait for the rest.
    pub(super) fn write_back_path(&mut self) {
        if self.variables.path_changed
            && let Some(value) = self.variables.changed.remove(AUTO_PATH)
        {
            self.host.set_variable(AUTO_PATH, value.as_deref());
        }
    }

    /// Whether `auto_path` may have changed since this was last asked.
    pub fn take_path_changed(&mut self) -> bool {
        std::mem::take(&mut self.variables.path_changed)
    }

    /// A variable by the name that a script uses.
    pub(super) fn look_up(&self, name: &[u8]) -> Variable {
        let base = array_element(name).map_or(name, |(array, _)| array);
        let is_qualified = contains(base, "::");
        match self.variables.scopes.last() {
            _ if name == b"::auto_path" => self.variable(AUTO_PATH),
            _ if base.ends_with(b"auto_index") && self.auto_index.is_some() => Variable::Opaque,
            Some(Scope { locals: Some(locals), .. }) if !is_qualified => match locals.get(base) {
                Some(value) if base == name => Variable::Scalar(value.clone()),
                Some(_) => Variable::Opaque,
                None => Variable::Unset,
            },
            None if !is_qualified && base == name => self.variable(name),
            None if !is_qualified && self.variables.changed.contains_key(base) => Variable::Opaque,
            None if !is_qualified => self.host.variable(name),
            _ if base == name && self.variables.changed.contains_key(AUTO_PATH) => Variable::Opaque,
            _ => self.namespace_variable(name),
        }
    }

    pub(super) fn assign(&mut self, name: &[u8], value: Slot) -> Evaluated<()> {
        let (base, key) =
            array_element(name).map_or((name, None), |(array, key)| (array, Some(key)));
        if let (Some(entries), Some(key)) = (&mut self.auto_index, key)
            && base == b"auto_index"
            && self.variables.scopes.is_empty()
        {
            entries.push((key.to_vec(), value.ok_or(UNKNOWN)?));
            return Ok(());
        }
        let name = match self.variables.scopes.last_mut() {
            _ if name == b"::auto_path" => AUTO_PATH,
            Some(Scope { locals: Some(locals), .. }) if is_simple(name) => {
                match value {
                    Some(value) => locals.insert(name.to_vec(), value),
                    None => locals.remove(name),
                };
                return Ok(());
            }
            None if is_simple(name) => name,
            Some(Scope { locals: Some(_), .. }) | None if !contains(base, "::") => {
                return Err(UNKNOWN);
            }
            _ => return self.set_namespace_variable(name, value.ok_or(UNKNOWN)?),
        };
        if let Variable::Opaque = self.variable(name) {
            return Err(UNKNOWN);
        }
        self.variables.path_changed |= name == AUTO_PATH;
        let before = self.variables.changed.insert(name.to_vec(), value);
        self.variables.undo.push((name.to_vec(), before));
        Ok(())
    }
}
