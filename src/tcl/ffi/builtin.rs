//! Telling Tcl's own commands from replacements.

use std::ops::Range;
use std::slice;

use libc::{c_int, c_void};
use once_cell::sync::OnceCell;

use super::{Flow, Interp, Obj, sys};
use crate::resolver::Outcome;
use crate::text::TextMap;

/// What a command name stands for at one moment.
#[derive(Clone, Copy)]
pub struct CommandId(sys::Command);

/// A command of Tcl's core. It has no state, so it can be called even after it is deleted.
#[derive(Clone, Copy)]
pub struct Builtin(sys::Command);

impl CommandId {
    fn address(self) -> usize {
        self.0.function.map_or(0, |function| function as usize)
    }

    pub fn same_as(self, other: Self) -> bool {
        self.address() == other.address() && self.0.data == other.0.data
    }

    /// This command, if it is what a new interpreter has under `name`.
    pub fn as_builtin(self, interp: Interp, name: &Obj) -> Option<Builtin> {
        // Procedures, aliases, ensembles and objects all have a destructor.
        let is_builtin = self.0.has_destructor == 0
            && match tcl_library_code() {
                Some(code) => code.contains(&self.address()),
                None => self.is_pristine(interp, name),
            };
        is_builtin.then_some(Builtin(self.0))
    }

    /// The exact test. It needs a new interpreter, which costs more than our whole load.
    pub fn is_pristine(self, interp: Interp, name: &Obj) -> bool {
        pristine(interp, name).is_some_and(|builtin| Self(builtin.0).address() == self.address())
    }
}

/// What a new interpreter has under `name`, if that is a function with no state.
fn pristine(interp: Interp, name: &Obj) -> Option<Builtin> {
    static FUNCTIONS: OnceCell<TextMap<sys::CommandFn>> = OnceCell::new();
    let functions = FUNCTIONS.get_or_init(|| {
        let scratch = interp.scratch();
        let function = |name: &Obj| {
            let command = scratch.command(name)?.0;
            let stateless = command.has_destructor == 0 && command.data.is_null();
            Some((name.bytes()[2..].to_vec(), command.function.filter(|_| stateless)?))
        };
        scratch.all_commands().iter().filter_map(function).collect()
    });
    let name = name.bytes();
    let function = functions.get(name.strip_prefix(b"::").unwrap_or(name)).copied();
    function
        .map(|_| Builtin(sys::Command { function, data: std::ptr::null_mut(), has_destructor: 0 }))
}

impl Builtin {
    /// Calls it without traces, without a level, and without resetting the result first.
    pub fn call(self, interp: Interp, words: &[&Obj]) -> Flow {
        let mut pointers = [words[0].0; 6];
        for (position, word) in words.iter().enumerate() {
            pointers[position] = word.0;
        }
        let function = self.0.function.expect("a builtin has a function");
        // SAFETY: Tcl's own function, with its own data and that many live words.
        let code =
            unsafe { function(self.0.data, interp.0, words.len() as c_int, pointers.as_ptr()) };
        Outcome(code).check()
    }
}

impl Interp {
    /// Resolves `name` as a script in the current frame would.
    pub fn command(self, name: &Obj) -> Option<CommandId> {
        let mut found =
            sys::Command { function: None, data: std::ptr::null_mut(), has_destructor: 0 };
        // SAFETY: the interpreter is live, and a value's bytes end with a NUL.
        let exists = unsafe { sys::rpkg_find_command(self.0, name.bytes().as_ptr(), &mut found) };
        (exists != 0).then_some(CommandId(found))
    }

    pub fn builtin(self, name: &Obj) -> Option<Builtin> {
        self.command(name)?.as_builtin(self, name)
    }

    /// Runs Tcl's own command of this name, even where the program has a procedure called
    /// `trace` or `apply`. Not for commands that a safe interpreter hides.
    pub fn call_core(self, words: &[Obj]) -> Flow<Obj> {
        let Some(command) = self.builtin(&words[0]).or_else(|| pristine(self, &words[0])) else {
            return self.call(words);
        };
        self.reset_result();
        command.call(self, &words.iter().collect::<Vec<_>>()).map(|()| self.result())
    }

    /// Like [`Self::call_core`], but leaves no trace, even of an error.
    pub fn query_core(self, words: &[Obj]) -> Option<Obj> {
        self.quietly(|| self.call_core(words).ok())
    }

    /// The dictionary from subcommands to commands, if `name` is an ensemble with one.
    pub fn ensemble_map(self, name: &Obj) -> Option<Obj> {
        // SAFETY: the interpreter is live, and a value's bytes end with a NUL.
        unsafe { sys::rpkg_ensemble_map(self.0, name.bytes().as_ptr()) }.map(Obj)
    }

    /// The full name of every command in every namespace.
    pub fn all_commands(self) -> Vec<Obj> {
        let list =
            |words: &[Obj]| self.query(words).and_then(|it| it.elements()).unwrap_or_default();
        let (mut commands, mut namespaces) = (Vec::new(), vec![Obj::new("::")]);
        while let Some(namespace) = namespaces.pop() {
            let pattern = Obj::new([namespace.bytes(), b"::*"].concat());
            commands.extend(list(&[Obj::new("::tcl::info::commands"), pattern]));
            namespaces.extend(list(&[Obj::new("::tcl::namespace::children"), namespace]));
        }
        commands
    }
}

/// Where the code of a shared Tcl library lies. `None` if Tcl is linked into the program,
/// whose own commands then lie beside Tcl's.
fn tcl_library_code() -> Option<&'static Range<usize>> {
    unsafe extern "C" fn visit(
        info: *mut libc::dl_phdr_info,
        _: usize,
        found: *mut c_void,
    ) -> c_int {
        // SAFETY: the loader passes a valid description, with a NUL-terminated name and
        // `dlpi_phnum` headers. `found` is the variable below. The stubs are set up.
        let (info, headers, is_program, found, wanted) = unsafe {
            let info = &*info;
            let headers = slice::from_raw_parts(info.dlpi_phdr, info.dlpi_phnum.into());
            let is_program = info.dlpi_name.is_null() || *info.dlpi_name == 0;
            let found = &mut *found.cast::<Option<Range<usize>>>();
            (info, headers, is_program, found, sys::rpkg_tcl_address())
        };
        let loaded = headers.iter().filter(|header| header.p_type == libc::PT_LOAD);
        let mut segments = loaded.map(|header| {
            let start = info.dlpi_addr.wrapping_add(header.p_vaddr) as usize;
            start..start.wrapping_add(header.p_memsz as usize)
        });
        *found = segments.find(|segment| !is_program && segment.contains(&wanted));
        found.is_some().into()
    }

    static CODE: OnceCell<Option<Range<usize>>> = OnceCell::new();
    let code = CODE.get_or_init(|| {
        let mut found: Option<Range<usize>> = None;
        // SAFETY: `visit` has the signature that the loader expects, and `found` outlives it.
        unsafe { libc::dl_iterate_phdr(Some(visit), (&raw mut found).cast()) };
        found
    });
    code.as_ref()
}
