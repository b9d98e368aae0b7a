//! The packages that are loading, and who asked for each.

use std::cell::RefCell;

use crate::resolver::Outcome;
use crate::text::{Text, TextMap};

/// The loads under way, and who asked for each package.
#[derive(Default)]
pub struct Loads {
    /// Innermost last.
    loading: RefCell<Vec<Text>>,
    /// Another package, or else a script file.
    requirers: RefCell<TextMap<Text>>,
}

impl Loads {
    pub async fn track(
        &self,
        name: &[u8],
        script_file: impl FnOnce() -> Text,
        load: impl Future<Output = Outcome>,
    ) -> Outcome {
        let requirer = self.innermost().unwrap_or_else(script_file);
        self.requirers.borrow_mut().insert(name.to_vec(), requirer);
        self.loading.borrow_mut().push(name.to_vec());
        let outcome = load.await;
        // Loads in coroutines need not end in the order in which they began.
        let mut loading = self.loading.borrow_mut();
        if let Some(position) = loading.iter().rposition(|each| each == name) {
            loading.remove(position);
        }
        outcome
    }

    pub fn innermost(&self) -> Option<Text> {
        self.loading.borrow().last().cloned()
    }

    pub fn requirer(&self, name: &[u8]) -> Option<Text> {
        self.requirers.borrow().get(name).cloned()
    }
}
