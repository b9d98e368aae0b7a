//! Telling Tcl's own commands from replacements.

use std::ops::Range;

use libc::c_int;
use once_cell::sync::OnceCell;

use super::{Flow, Interp, Obj, sys};
use crate::os;
use crate::resolver::Outcome;
use crate::text::TextMap;

/// What a command name stands for at one moment.
#[derive(Clone, Copy)]
pub struct CommandId(sys::CommandInfo);

/// A command of Tcl's core. It has no state, so it can be called even after it is deleted.
#[derive(Clone, Copy)]
pub struct Builtin(sys::CommandInfo);

impl CommandId {
    /// This command, if it is what a new interpreter has under `name`.
    pub fn as_builtin(self, interp: Interp, name: &Obj) -> Option<Builtin> {
        // Procedures, aliases, ensembles and objects all have a destructor.
        let is_builtin = self.0.has_destructor == 0
            && match tcl_library_code() {
                Some(code) => code.contains(&self.0.function),
                None => self.is_pristine(interp, name),
            };
        is_builtin.then_some(Builtin(self.0))
    }

    /// The exact test. It needs a new interpreter, which costs more than our whole load.
    pub fn is_pristine(self, interp: Interp, name: &Obj) -> bool {
        pristine(interp, name).is_some_and(|builtin| builtin.0.function == self.0.function)
    }
}

/// What a new interpreter has under `name`, if that is a function with no state.
fn pristine(interp: Interp, name: &Obj) -> Option<Builtin> {
    static FUNCTIONS: OnceCell<TextMap<Builtin>> = OnceCell::new();
    let functions = FUNCTIONS.get_or_init(|| {
        let scratch = interp.scratch();
        let function = |name: &Obj| {
            let command = scratch.command(name)?.0;
            let stateless =
                command.has_destructor == 0 && command.data == 0 && command.function != 0;
            stateless.then(|| (name.bytes()[2..].to_vec(), Builtin(command)))
        };
        scratch.all_commands().iter().filter_map(function).collect()
    });
    let name = name.bytes();
    functions.get(name.strip_prefix(b"::").unwrap_or(name)).copied()
}

impl Builtin {
    /// Calls it without traces, without a level, and without resetting the result first.
    pub fn call(self, interp: Interp, words: &[&Obj]) -> Flow {
        let mut pointers = [words[0].0; 8];
        for (position, word) in words.iter().enumerate() {
            pointers[position] = word.0;
        }
        // SAFETY: Tcl's own function, with its own data and that many live words.
        let code = unsafe {
            sys::rpkg_call_builtin(interp.0, &self.0, words.len() as c_int, pointers.as_ptr())
        };
        Outcome(code).check()
    }
}

impl Interp {
    /// Resolves `name` as a script in the current frame would.
    pub fn command(self, name: &Obj) -> Option<CommandId> {
        let mut found = sys::CommandInfo::default();
        // SAFETY: the interpreter and the value are live.
        let exists = unsafe { sys::rpkg_find_command(self.0, name.0, &mut found) };
        (exists != 0).then_some(CommandId(found))
    }

    pub fn builtin(self, name: &Obj) -> Option<Builtin> {
        self.command(name)?.as_builtin(self, name)
    }

    /// What a new interpreter has under this name, whatever has that name here.
    pub fn original(self, name: &Obj) -> Option<Builtin> {
        self.builtin(name).or_else(|| pristine(self, name))
    }

    /// Makes a command of it. A coroutine cannot yield across that one.
    pub fn create_builtin(self, name: &Obj, builtin: Builtin) {
        // SAFETY: Tcl's own function, with its own data.
        unsafe { sys::rpkg_create_builtin(self.0, name.0, &builtin.0) }
    }

    /// Runs Tcl's own command of this name, even where the program has a procedure called
    /// `trace` or `apply`. Not for commands that a safe interpreter hides.
    pub fn call_core(self, words: &[Obj]) -> Flow<Obj> {
        let Some(command) = self.original(&words[0]) else {
            return self.call(words);
        };
        self.reset_result();
        command.call(self, &words.iter().collect::<Vec<_>>()).map(|()| self.result())
    }

    /// Like [`Self::call_core`], but leaves no trace, even of an error.
    #[inline(never)]
    pub fn query_core(self, words: &[Obj]) -> Option<Obj> {
        self.quietly(|| self.call_core(words).ok())
    }

    /// The dictionary from subcommands to commands, if `name` is an ensemble with one.
    pub fn ensemble_map(self, name: &Obj) -> Option<Obj> {
        // SAFETY: the interpreter and the value are live.
        unsafe { sys::rpkg_ensemble_map(self.0, name.0) }.map(Obj)
    }

    /// The full name of every command in every namespace.
    pub fn all_commands(self) -> Vec<Obj> {
        let commands = |namespace: &Obj| {
            self.query_list(&[
                Obj::new("::tcl::info::commands"),
                Obj::new([namespace.bytes(), b"::*"].concat()),
            ])
        };
        self.namespaces(&[]).iter().flat_map(commands).collect()
    }

    /// Every namespace but these and their children.
    pub fn namespaces(self, but: &[&str]) -> Vec<Obj> {
        let mut found = vec![Obj::new("::")];
        let mut next = 0;
        while let Some(namespace) = found.get(next).cloned() {
            let children = self.query_list(&[Obj::new("::tcl::namespace::children"), namespace]);
            found.extend(
                children.into_iter().filter(|child| !but.iter().any(|excluded| child.is(excluded))),
            );
            next += 1;
        }
        found
    }

    /// The elements of what [`Self::query`] gives, or none.
    pub fn query_list(self, words: &[Obj]) -> Vec<Obj> {
        self.query(words).and_then(|list| list.elements()).unwrap_or_default()
    }
}

/// Where the code of a shared Tcl library lies. `None` if Tcl is linked into the program,
/// whose own commands then lie beside Tcl's.
fn tcl_library_code() -> Option<&'static Range<usize>> {
    static CODE: OnceCell<Option<Range<usize>>> = OnceCell::new();
    // SAFETY: only an `Interp` asks, so the stubs are set up.
    CODE.get_or_init(|| os::library_around(unsafe { sys::rpkg_tcl_address() })).as_ref()
}
