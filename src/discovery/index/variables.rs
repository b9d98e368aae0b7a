//! The variables that indexes share: the host's frame, under changes not yet written to it.

use std::rc::Rc;

use super::exception::{Evaluated, NeedsTcl};
use super::questions::IndexQuestion;
use super::scopes::{AUTO_PATH, FrameChange, Scope};
use super::state::Evaluator;
use crate::discovery::vocabulary::{Definition, Variable};
use crate::script::forms::{array_element, tail};
use crate::text::{Text, contains, text};

pub(super) fn is_simple(name: &[u8]) -> bool {
    !name.is_empty() && name.iter().all(|&byte| byte.is_ascii_alphanumeric() || byte == b'_')
}

/// The array of an element, or else the name itself.
pub(super) fn base_of(variable: &[u8]) -> &[u8] {
    array_element(variable).map_or(variable, |(array, _)| array)
}

impl Evaluator<'_> {
    /// A variable of the search's frame, or one with a full name. An index asks by way of
    /// [`Self::outer_variable`].
    pub fn variable(&self, name: &[u8]) -> Variable {
        match self.variables.changed.get(base_of(name)) {
            None => self.host.variable(name),
            Some(_) if base_of(name) != name => Variable::Opaque,
            Some(FrameChange { value: Some(value), .. }) => Variable::Scalar(value.clone()),
            Some(FrameChange { value: None, .. }) => Variable::Unset,
        }
    }

    /// The same, as a question unless the present index has set it.
    pub(super) fn outer_variable(&mut self, question: IndexQuestion, name: &[u8]) -> Variable {
        if self.local_array(base_of(name)).is_some() {
            return Variable::Opaque;
        }
        if self
            .variables
            .changed
            .get(base_of(name))
            .is_some_and(|change| change.index == self.variables.index)
        {
            return self.variable(name);
        }
        self.ask(question, &[name])
            .map_or(Variable::Opaque, |value| value.map_or(Variable::Unset, Variable::Scalar))
    }

    /// What the search's own loop would read, which fires any trace.
    pub fn value_of(&self, name: &[u8]) -> Option<Text> {
        match self.variable(name) {
            Variable::Scalar(value) => Some(value),
            Variable::Unset => None,
            Variable::Opaque => self.host.query(&[b"::set", name]),
        }
    }

    /// Sets the loop's variables for the next index.
    pub fn enter_index(&mut self, dir: &[u8], file: &Rc<[u8]>) {
        self.variables.index += 1;
        self.set(b"dir", dir);
        self.set(b"file", file);
    }

    /// Sets a variable of the search's frame, outside any transaction.
    pub fn set(&mut self, name: &[u8], value: &[u8]) {
        let index = self.variables.index;
        match self.variables.changed.get_mut(name) {
            Some(FrameChange { value: Some(present), index: setter }) => {
                value.clone_into(present);
                *setter = index;
            }
            _ => drop(
                self.variables
                    .changed
                    .insert(name.to_vec(), FrameChange { value: Some(value.to_vec()), index }),
            ),
        }
    }

    pub(super) fn write_back(&mut self) {
        for (name, change) in self.variables.changed.drain() {
            self.host.set_variable(&name, change.value.as_deref());
        }
    }

    /// Any global may be another name for this one, so it does not wait for the rest.
    pub(super) fn write_back_path(&mut self) {
        if self.variables.path_changed
            && let Some(change) = self.variables.changed.remove(AUTO_PATH)
        {
            self.host.set_variable(AUTO_PATH, change.value.as_deref());
        }
    }

    pub fn suspect_path_changed(&mut self) {
        self.variables.path_changed = true;
    }

    /// Whether `auto_path` may have changed since this was last asked.
    pub fn take_path_changed(&mut self) -> bool {
        std::mem::take(&mut self.variables.path_changed)
    }

    /// The full name of the variable that `global` or `variable` has linked this name to.
    fn linked_name(&self, name: &[u8]) -> Option<Text> {
        let base = base_of(name);
        let target = match self.variables.scopes.last() {
            Some(scope) => scope.links.get(base),
            None => self.definitions.iter().find_map(|definition| match definition {
                Definition::Link(target) if tail(target) == base => Some(target),
                _ => None,
            }),
        };
        Some(text![target?, name[base.len()..]])
    }

    /// Makes the last name of `target` stand for it, as `global` and `variable` do in a procedure.
    pub(super) fn link(&mut self, target: Text) -> Evaluated<()> {
        let name = tail(&target).to_vec();
        if self.linked_name(&name).is_some_and(|linked| linked == target) {
            return Ok(());
        }
        match self.variables.scopes.last_mut() {
            Some(Scope { locals: Some(locals), links, .. }) if !locals.contains_key(&name) => {
                links.insert(name, target);
                return Ok(());
            }
            Some(_) => return Err(NeedsTcl),
            // The search's procedure has linked these two itself.
            None if matches!(&target[..], b"::auto_path" | b"::env") => return Ok(()),
            None => {}
        }
        if self.linked_name(&name).is_some() || self.has_frame_variable(&name) {
            return Err(NeedsTcl);
        }
        self.define(Definition::Link(target))
    }

    /// The list from which the present index has made an array of this name.
    pub(super) fn local_array(&self, wanted: &[u8]) -> Option<&[u8]> {
        self.definitions.iter().find_map(|definition| match definition {
            Definition::LocalArray { name, pairs } if name == wanted => Some(&pairs[..]),
            _ => None,
        })
    }

    /// What `array set` does for a name that the frame of the search does not have yet.
    pub(super) fn make_local_array(&mut self, name: &[u8], pairs: &[u8]) -> Evaluated<()> {
        let is_new = self.variables.scopes.is_empty()
            && is_simple(name)
            && self.linked_name(name).is_none()
            && !self.has_frame_variable(name);
        if !is_new {
            return Err(NeedsTcl);
        }
        self.define(Definition::LocalArray { name: name.to_vec(), pairs: pairs.to_vec() })
    }

    fn has_frame_variable(&mut self, name: &[u8]) -> bool {
        // An unset that the host has not seen yet would be made through the link.
        self.variables.changed.contains_key(name)
            || !matches!(self.outer_variable(IndexQuestion::VariableKind, name), Variable::Unset)
    }

    /// A variable by the name that a script uses.
    pub(super) fn look_up(&mut self, name: &[u8]) -> Variable {
        let linked = self.linked_name(name);
        let name = linked.as_deref().unwrap_or(name);
        let base = base_of(name);
        let is_qualified = contains(base, "::");
        match self.variables.scopes.last() {
            _ if name == b"::auto_path" => self.outer_variable(IndexQuestion::Variable, AUTO_PATH),
            _ if base.ends_with(b"auto_index") && self.auto_index.is_some() => Variable::Opaque,
            Some(Scope { locals: Some(locals), .. }) if !is_qualified => match locals.get(base) {
                Some(value) if base == name => Variable::Scalar(value.clone()),
                Some(_) => Variable::Opaque,
                None => Variable::Unset,
            },
            None if !is_qualified => self.outer_variable(IndexQuestion::Variable, name),
            // It may be another name for `auto_path`.
            _ if base == name
                && (self.has_extended_path || self.variables.changed.contains_key(AUTO_PATH)) =>
            {
                Variable::Opaque
            }
            _ => self.namespace_variable(name),
        }
    }

    /// `None` unsets it.
    pub(super) fn assign(&mut self, name: &[u8], value: Option<Text>) -> Evaluated<()> {
        let linked = self.linked_name(name);
        let name = linked.as_deref().unwrap_or(name);
        let (base, key) =
            array_element(name).map_or((name, None), |(array, key)| (array, Some(key)));
        if let (Some(entries), Some(key)) = (&mut self.auto_index, key)
            && base == b"auto_index"
            && self.variables.scopes.is_empty()
        {
            entries.push((key.to_vec(), value.ok_or(NeedsTcl)?));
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
                return Err(NeedsTcl);
            }
            _ => return self.set_namespace_variable(name, value.ok_or(NeedsTcl)?),
        };
        if let Variable::Opaque = self.outer_variable(IndexQuestion::VariableKind, name) {
            return Err(NeedsTcl);
        }
        self.change(name, value);
        Ok(())
    }

    /// Changes a variable of the search's frame within the transaction.
    pub(super) fn change(&mut self, name: &[u8], value: Option<Text>) {
        self.variables.change(name, FrameChange { value, index: self.variables.index });
    }
}
