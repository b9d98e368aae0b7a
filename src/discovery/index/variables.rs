//! The variables that indexes share: the host's frame, under changes not yet written to it.

use super::{Evaluated, Evaluator, UNKNOWN};
use crate::discovery::Variable;
use crate::script::forms::array_element;
use crate::text::{Text, TextMap, contains};

/// The search's frame links this name to the global variable.
pub const AUTO_PATH: &[u8] = b"auto_path";

/// `None` is a variable that has been unset.
type Slot = Option<Text>;

#[derive(Default)]
pub(super) struct Variables {
    changed: TextMap<Slot>,
    /// What each change of the open transaction replaced in `changed`.
    undo: Vec<(Text, Option<Slot>)>,
    /// The frames of `apply`, innermost last.
    pub(super) lambdas: Vec<TextMap<Text>>,
    pub(super) path_changed: bool,
}

impl Variables {
    pub(super) fn checkpoint(&self) -> usize {
        self.undo.len()
    }

    pub(super) fn has_changes(&self) -> bool {
        !self.undo.is_empty()
    }

    pub(super) fn roll_back(&mut self, checkpoint: usize) {
        for (name, before) in self.undo.drain(checkpoint..).rev() {
            match before {
                Some(slot) => self.changed.insert(name, slot),
                None => self.changed.remove(&name),
            };
        }
    }

    pub(super) fn commit(&mut self) {
        self.undo.clear();
    }
}

fn is_simple(name: &[u8]) -> bool {
    !name.is_empty() && name.iter().all(|&byte| byte.is_ascii_alphanumeric() || byte == b'_')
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

    /// Whether `auto_path` may have changed since this was last asked.
    pub fn take_path_changed(&mut self) -> bool {
        std::mem::take(&mut self.variables.path_changed)
    }

    /// A variable by the name that a script uses.
    pub(super) fn look_up(&self, name: &[u8]) -> Variable {
        let base = array_element(name).map_or(name, |(array, _)| array);
        let qualified = contains(base, "::");
        match self.variables.lambdas.last() {
            _ if name == b"::auto_path" => self.variable(AUTO_PATH),
            Some(locals) if !qualified => match locals.get(base) {
                Some(value) if base == name => Variable::Scalar(value.clone()),
                Some(_) => Variable::Opaque,
                None => Variable::Unset,
            },
            _ if base == name && !qualified => self.variable(name),
            _ => {
                // An index that the host ran may have linked one of our names to this variable.
                let tail = base.rsplit(|&byte| byte == b':').next().unwrap_or(base);
                let pending = self.variables.changed.contains_key(tail)
                    || (tail == b"auto_index" && self.auto_index.is_some());
                if pending { Variable::Opaque } else { self.host.variable(name) }
            }
        }
    }

    pub(super) fn assign(&mut self, name: &[u8], value: Slot) -> Evaluated<()> {
        self.rule_out_replay();
        if let Some((array, key)) = array_element(name) {
            let in_frame = array == b"auto_index" && self.variables.lambdas.is_empty();
            let entries = self.auto_index.as_mut().filter(|_| in_frame).ok_or(UNKNOWN)?;
            entries.push((key.to_vec(), value.ok_or(UNKNOWN)?));
            return Ok(());
        }
        let name = match self.variables.lambdas.last_mut() {
            _ if name == b"::auto_path" => AUTO_PATH,
            _ if !is_simple(name) => return Err(UNKNOWN),
            Some(locals) => {
                match value {
                    Some(value) => locals.insert(name.to_vec(), value),
                    None => locals.remove(name),
                };
                return Ok(());
            }
            None => name,
        };
        if let Variable::Opaque = self.variable(name) {
            return Err(UNKNOWN);
        }
        self.variables.path_changed |= name == AUTO_PATH;
        let before = self.variables.changed.insert(name.to_vec(), value);
        self.variables.undo.push((name.to_vec(), before));
        Ok(())
    }

    pub(super) fn is_parameter_name(name: &[u8]) -> bool {
        is_simple(name) && name != b"args"
    }
}
