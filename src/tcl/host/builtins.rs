//! Whether Tcl's commands are still its own. Each search asks that of some sixty.

use std::cell::RefCell;
use std::collections::HashMap;

use foldhash::fast::RandomState;

use crate::tcl::ffi::{Interp, Obj};
use crate::text::text;

/// Commands, each with the subcommands that matter.
pub type Commands = &'static [(&'static str, &'static [&'static str])];

/// Tells Tcl's own commands from a program's replacements.
pub struct Builtins {
    interp: Interp,
    /// The full names. Tcl keeps in each what it has found, and knows when to look again.
    names: RefCell<HashMap<&'static str, Obj, RandomState>>,
}

impl Builtins {
    pub(super) fn new(interp: Interp) -> Self {
        Self { interp, names: RefCell::default() }
    }

    /// The first of these that is no longer Tcl's own, as code in `namespace` finds it. The
    /// global namespace has an empty name.
    pub fn replaced(&self, namespace: &str, commands: Commands) -> Option<String> {
        let interp = self.interp;
        commands.iter().find_map(|&(name, subcommands)| {
            let is_shadowed = !namespace.is_empty()
                && interp.command(&Obj::new(text![namespace, "::", name])).is_some();
            let global = self.global(name);
            let map = match subcommands {
                _ if is_shadowed => None,
                [] => return interp.builtin(&global).is_none().then(|| name.into()),
                _ => interp.ensemble_map(&global),
            };
            let Some(map) = map else { return Some(name.into()) };
            let is_own = |word: &str| {
                let is_usual = |target: &Obj| {
                    let parts = ["::tcl::", name, "::", word];
                    target.bytes().iter().copied().eq(parts.into_iter().flat_map(str::bytes))
                };
                map.get(&Obj::new(word))
                    .is_some_and(|target| is_usual(&target) && interp.builtin(&target).is_some())
            };
            subcommands.iter().find(|word| !is_own(word)).map(|word| format!("{name} {word}"))
        })
    }

    fn global(&self, name: &'static str) -> Obj {
        self.names.borrow_mut().entry(name).or_insert_with(|| Obj::new(text!["::", name])).clone()
    }
}
