//! What the core may ask of the procedure frame in which one of our commands runs.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use super::backoff::Backoff;
use super::definitions;
use super::fallback::Fallback;
use super::tcl_files::TclFiles;
use crate::discovery::{Definition, Encodings, Environment, HostFiles, Memory, Variable};
use crate::os;
use crate::release::SOURCES_UTF8;
use crate::resolver::{Batch, Database, Offer, Registry};
use crate::script::{Encoding, forms};
use crate::tcl::ffi::{Flow, Interp, Obj, words};
use crate::tcl::host::{Commands, Disk, Tcl, is_traced};
use crate::tcl::package::Packages;
use crate::text::{Text, TextSet, contains, text};

/// The globals that the procedures themselves link, under the same names.
const OWN_LINKS: [&str; 3] = ["auto_path", "env", "auto_index"];

/// The variables that the search sets before each index.
const LOOP_VARIABLES: [&str; 2] = ["dir", "file"];

/// The [`Environment`] of an evaluation in an interpreter.
pub struct Frame<'e> {
    tcl: &'e Tcl,
    packages: &'e Packages,
    memory: &'e RefCell<Memory>,
    /// The commands whose work Rust is about to do, and the namespace that finds them.
    stands_in_for: (Commands, &'static str),
    /// Whether this Tcl reads these files as UTF-8, whatever the system's encoding.
    pub reads_utf8: bool,
    /// False while the procedure has not been entered, and the frame is its caller's.
    has_locals: bool,
    /// Whether a script has run in it, and may have linked or traced its variables.
    is_touched: Cell<bool>,
    links: RefCell<Vec<Text>>,
    pub(super) files: TclFiles<'e>,
    /// A value of `dir` that Tcl has made itself, to be used where the text is the same.
    pub(super) own_dir: RefCell<Option<Obj>>,
    /// The next answer of `encodings`, if that has just been worked out.
    checked: Cell<Option<Encodings>>,
    pub(super) backoff: Backoff,
}

impl<'e> Frame<'e> {
    pub fn new(
        tcl: &'e Tcl,
        packages: &'e Packages,
        memory: &'e RefCell<Memory>,
        commands: Commands,
        reads_utf8: bool,
    ) -> Self {
        Self {
            tcl,
            packages,
            memory,
            stands_in_for: (commands, ""),
            reads_utf8,
            has_locals: true,
            is_touched: Cell::default(),
            links: RefCell::default(),
            checked: Cell::default(),
            files: TclFiles::new(tcl),
            own_dir: RefCell::default(),
            backoff: Backoff::default(),
        }
    }

    /// For the work of a procedure of `namespace` that has not been entered.
    pub(super) fn ahead_of(self, namespace: &'static str) -> Self {
        Self { stands_in_for: (self.stands_in_for.0, namespace), has_locals: false, ..self }
    }

    /// For a procedure that was found fit for Rust as it was called.
    pub(super) fn checked(self, encodings: Encodings) -> Self {
        Self { checked: Some(encodings).into(), ..self }
    }

    /// A script is about to run in it.
    pub fn touch(&self) {
        self.checked.take();
        self.is_touched.set(true);
    }

    /// Notes the links that scripts have made. False if the loop's own variables are affected.
    fn survey_variables(&self) -> bool {
        let interp = self.tcl.interp;
        let names = |which: &str| {
            interp.query(&words![which]).and_then(|list| list.texts()).unwrap_or_default()
        };
        let mut links = names("::tcl::info::vars");
        self.backoff.note_calls(links.len());
        let locals = TextSet::from_iter(names("::tcl::info::locals"));
        links.retain(|name| {
            !locals.contains(name) && !OWN_LINKS.iter().any(|own| own.as_bytes() == name)
        });
        let is_plain = |name: &&str| {
            !links.iter().any(|link| link == name.as_bytes())
                && !is_traced(interp, "variable", &Obj::new(name))
        };
        let value =
            |name: &str| interp.quietly(|| interp.variable(name)).map(|value| value.to_text());
        let is_usable =
            LOOP_VARIABLES.iter().all(is_plain) && value("auto_path") == value("::auto_path");
        self.links.replace(links);
        is_usable
    }
}

impl Registry for Frame<'_> {
    fn database(&self) -> &RefCell<Database> {
        self.packages.database()
    }

    fn provided(&self, name: &[u8]) -> Option<Text> {
        self.packages.provided(name)
    }

    fn offer(&self, offer: Rc<Offer>) {
        self.packages.offer(offer);
    }

    fn offer_batch(&self, batch: &Rc<Batch>) {
        self.packages.offer_batch(batch);
    }
}

impl Environment for Frame<'_> {
    fn encodings(&self) -> Option<Encodings> {
        if self.backoff.is_tcls_turn() {
            return None;
        }
        if let Some(encodings) = self.checked.take() {
            return Some(encodings);
        }
        let (commands, namespace) = self.stands_in_for;
        let system = Fallback::check(self.tcl, self.packages, namespace, commands).ok()?;
        let utf8 = Encoding::named(b"utf-8")
            .filter(|_| !self.is_touched.get() || self.survey_variables())?;
        let source = if SOURCES_UTF8 { utf8 } else { system };
        let system =
            os::NAME_ENCODING.map_or(Some(system), |name| Encoding::named(name.as_bytes()))?;
        Some(Encodings { system, source, index: if self.reads_utf8 { utf8 } else { source } })
    }

    fn memory(&self) -> &RefCell<Memory> {
        self.memory
    }

    fn variable(&self, name: &[u8]) -> Variable {
        let base = name.split(|&byte| byte == b'(').next().unwrap_or(name);
        if (!self.has_locals && !contains(base, "::"))
            || self.links.borrow().iter().any(|link| link == base)
        {
            return Variable::Opaque;
        }
        let variable = definitions::look_up(self.tcl.interp, name);
        let length = if let Variable::Scalar(value) = &variable { value.len() } else { 0 };
        self.backoff.note_calls(3 + length / 64);
        variable
    }

    fn set_variable(&self, name: &[u8], value: Option<&[u8]>) {
        let interp = self.tcl.interp;
        let is_path = name == b"dir" && !os::IS_WINDOWS;
        let held = |value: &[u8]| match &*self.own_dir.borrow() {
            Some(own) if is_path && own.bytes() == value => own.clone(),
            _ if is_path => Obj::path(value),
            _ => Obj::new(value),
        };
        interp.quietly(|| match value {
            _ if !self.has_locals => {}
            // Only an index that made `dir` an array gets here, and it fails on its own.
            Some(value) => interp.set_variable(name, &held(value)).unwrap_or_default(),
            None => interp.unset(name, None),
        });
    }

    fn query(&self, words: &[&[u8]]) -> Option<Text> {
        self.backoff.note_calls(1);
        Disk(self.tcl.interp).query(words)
    }

    fn is_unique_prefix(&self, ensemble: &[u8], word: &[u8]) -> bool {
        let ensemble = text!["::", ensemble];
        let configure = words!["::tcl::namespace::ensemble", "configure", ensemble];
        let Some(options) = self.tcl.interp.query(&configure) else { return false };
        let option = |name: &str| options.get(&Obj::new(name)).unwrap_or_else(|| Obj::new(""));
        let map = option("-map").texts().unwrap_or_default();
        option("-prefixes").is("1")
            && option("-subcommands").is_empty()
            && map.iter().step_by(2).filter(|name| name.starts_with(word)).count() == 1
    }

    fn files(&self) -> &dyn HostFiles {
        &self.files
    }

    fn accepts(&self, definition: &Definition) -> bool {
        self.backoff.note_calls(6);
        (self.has_locals || definition.frame_variable().is_none())
            && definitions::accepts(self.tcl.interp, definition)
    }

    fn define(&self, definition: &Definition) {
        definitions::define(self.packages, definition);
        if let Definition::Link(target) = definition {
            self.links.borrow_mut().push(forms::tail(target).to_vec());
        }
    }

    fn falls_back_to_global(&self, namespace: &[u8]) -> bool {
        self.backoff.note_calls(2);
        definitions::falls_back_to_global(self.tcl.interp, namespace)
    }

    fn has_procedure(&self, name: &[u8], parameters: &[u8], body: &[u8]) -> bool {
        self.backoff.note_calls(6);
        definitions::has_procedure(self.tcl.interp, name, parameters, body)
    }
}

/// Leaves what reading a `tclIndex` does. `array` is the current frame's name for `auto_index`.
pub fn store_command_index(interp: Interp, array: &str, entries: &[(Text, Text)]) -> Flow {
    // Its first `open` gives an interpreter the standard channels. Without them here, a child
    // that closes its own, as snit's does, would close the process's.
    interp.query_core(&[Obj::new("::tcl::file::channels")]);
    let array = Obj::new(array);
    let mut script = Obj::new("");
    for (name, text) in entries {
        // Neighbours are mostly from one file.
        if script.bytes() != text {
            script = Obj::new(text);
        }
        interp.set_element(&array, Some(&Obj::new(name)), &script)?;
    }
    Ok(())
}
