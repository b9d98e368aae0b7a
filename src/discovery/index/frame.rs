//! Changes to the search's frame that the host has not seen yet, and the frames above it.

use crate::text::{Text, TextMap};

/// `None` is a variable that has been unset.
pub(super) type Slot = Option<Text>;

/// The frame of a procedure, of `apply` or of `namespace eval`.
#[derive(Clone)]
pub(super) struct Scope {
    /// The full name, which is empty for the global one.
    pub(super) namespace: Text,
    /// `None` in `namespace eval`.
    pub(super) locals: Option<TextMap<Text>>,
}

#[derive(Default)]
pub(super) struct Variables {
    pub(super) changed: TextMap<Slot>,
    /// What each change of the open transaction replaced in `changed`.
    pub(super) undo: Vec<(Text, Option<Slot>)>,
    /// Innermost last.
    pub(super) scopes: Vec<Scope>,
    pub(super) path_changed: bool,
}

impl Variables {
    pub(super) fn namespace(&self) -> &[u8] {
        self.scopes.last().map_or(b"", |scope| &scope.namespace)
    }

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
