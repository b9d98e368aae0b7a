//! Changes to the search's frame that the host has not seen yet, and the frames above it.

use crate::text::{Text, TextMap};

/// The search's frame links this name to the global variable.
pub const AUTO_PATH: &[u8] = b"auto_path";

/// A variable of the search's frame that has been set or unset.
pub(super) struct FrameChange {
    pub(super) value: Option<Text>,
    /// The number of the index that made it.
    pub(super) index: usize,
}

/// The frame of a procedure, of `apply` or of `namespace eval`.
pub(super) struct Scope {
    /// The full name, which is empty for the global one.
    pub(super) namespace: Text,
    /// `None` in `namespace eval`.
    pub(super) locals: Option<TextMap<Text>>,
    /// The full name of each variable that `global` or `variable` has linked in a procedure.
    pub(super) links: TextMap<Text>,
}

/// The variables of one search.
#[derive(Default)]
pub(super) struct Variables {
    pub(super) changed: TextMap<FrameChange>,
    /// What each change of the open transaction replaced in `changed`.
    pub(super) undo: Vec<(Text, Option<FrameChange>)>,
    /// Innermost last.
    pub(super) scopes: Vec<Scope>,
    pub(super) path_changed: bool,
    /// Counts the indexes that have begun.
    pub(super) index: usize,
}

impl Variables {
    pub(super) fn namespace(&self) -> &[u8] {
        self.scopes.last().map_or(b"", |scope| &scope.namespace)
    }

    pub(super) fn is_in_namespace_eval(&self) -> bool {
        matches!(self.scopes.last(), Some(Scope { locals: None, .. }))
    }

    pub(super) fn change(&mut self, name: &[u8], change: FrameChange) {
        self.path_changed |= name == AUTO_PATH;
        let before = self.changed.insert(name.to_vec(), change);
        self.undo.push((name.to_vec(), before));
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
                Some(change) => self.changed.insert(name, change),
                None => self.changed.remove(&name),
            };
        }
    }

    pub(super) fn commit(&mut self) {
        self.undo.clear();
    }
}
