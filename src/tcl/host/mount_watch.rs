//! When Tcl's mounts change.

use std::cell::RefCell;

use crate::tcl::ffi::Obj;

/// Tcl has no call for this. But it keeps the normalized form of a path only until the mounts
/// change, so a new form of one path that we hold tells of that.
#[derive(Default)]
pub struct MountWatch(RefCell<Option<Witness>>);

struct Witness {
    path: Obj,
    /// Held, so that a new form cannot have its address.
    normalized: Option<Obj>,
    generation: u64,
}

impl MountWatch {
    /// A number that has changed if the mounts have.
    pub fn generation(&self) -> u64 {
        let Witness { path, normalized: before, generation } = self
            .0
            .take()
            .unwrap_or_else(|| Witness { path: Obj::new("/."), normalized: None, generation: 0 });
        // Only a path whose file system has been asked for is tied to the mounts.
        let normalized = path.file_system().and_then(|_| path.normalized());
        let is_same =
            normalized.as_ref().zip(before).is_some_and(|(now, before)| now.is_same_value(&before));
        let generation = generation + u64::from(!is_same);
        self.0.replace(Some(Witness { path, normalized, generation }));
        generation
    }
}
