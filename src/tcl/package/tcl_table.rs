//! The link to Tcl's own package table.
//!
//! Binary extensions provide and require through stubs, which reach that table whatever
//! `package` is. So what is provided lives there. We read and write it by calling the function
//! of Tcl's `package` command.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use crate::release::RECORDS_FILES;
use crate::resolver::{Offer, Outcome};
use crate::tcl::ffi::{Builtin, Flow, Handle, Interp, Obj, words};
use crate::text::{Text, TextMap, TextSet, text};
use crate::version::Version;

/// Tcl's own table of packages, which holds what has been provided.
pub struct TclTable {
    interp: Interp,
    pub(super) package: Builtin,
    /// The command that has this function, which we keep aside.
    pub(super) command: Handle,
    info_script: Option<Builtin>,
    /// Words that are used often, kept for the lookups that Tcl caches in them.
    package_word: Obj,
    provide_word: Obj,
    forget_word: Obj,
    empty: Obj,
    /// A version goes only when we take it away, so one that we have seen stays true.
    versions: RefCell<TextMap<Obj>>,
    /// The exception: Tcl may have been loading these when we took over, and may yet fail.
    inherited: RefCell<TextSet>,
    /// False once Tcl has its table back.
    exclusive: Cell<bool>,
    /// What `package files` should have but Tcl's table lacks, because we cleared the entry or
    /// Rust read the file. Each comes with how many of Tcl's own precede it.
    more_files: RefCell<TextMap<Vec<(usize, Obj)>>>,
}

impl TclTable {
    pub fn new(interp: Interp, package: Builtin, command: Handle) -> Self {
        Self {
            interp,
            package,
            command,
            info_script: interp.builtin(&Obj::new("::tcl::info::script")),
            package_word: Obj::new("package"),
            provide_word: Obj::new("provide"),
            forget_word: Obj::new("forget"),
            empty: Obj::new(""),
            versions: RefCell::default(),
            inherited: RefCell::default(),
            exclusive: Cell::new(true),
            more_files: RefCell::default(),
        }
    }

    /// The result of a call that cannot fail. The interpreter keeps its own.
    fn ask(&self, command: Builtin, words: &[&Obj]) -> Obj {
        let before = self.interp.result();
        self.interp.set_result(&self.empty);
        let answer = command.call(self.interp, words).map(|()| self.interp.result());
        self.interp.set_result(&before);
        answer.unwrap_or_else(|_| self.empty.clone())
    }

    /// Runs a subcommand of Tcl's `package` that cannot fail.
    pub fn stock(&self, arguments: &[Obj]) -> Obj {
        let words: Vec<&Obj> = [&self.package_word].into_iter().chain(arguments).collect();
        self.ask(self.package, &words)
    }

    pub fn stock_list(&self, arguments: &[Obj]) -> Vec<Obj> {
        self.stock(arguments).elements().unwrap_or_default()
    }

    pub fn version(&self, name: &[u8]) -> Option<Obj> {
        self.known_version(name).or_else(|| {
            let words = [&self.package_word, &self.provide_word, &Obj::new(name)];
            self.remember(name, self.ask(self.package, &words))
        })
    }

    pub fn known_version(&self, name: &[u8]) -> Option<Obj> {
        self.versions.borrow().get(name).cloned()
    }

    /// ResultCache `package provide name`, whose words these are, straight into the result.
    pub fn show_version(&self, words: [&Obj; 3]) -> Flow {
        self.interp.set_result(&self.empty);
        self.package.call(self.interp, &[words[0], &self.provide_word, words[2]])?;
        self.remember(words[2].bytes(), self.interp.result());
        Ok(())
    }

    fn remember(&self, name: &[u8], version: Obj) -> Option<Obj> {
        if version.is_empty() {
            return None;
        }
        if self.exclusive.get() && !self.inherited.borrow().contains(name) {
            self.versions.borrow_mut().insert(name.to_vec(), version.clone());
        }
        Some(version)
    }

    /// For when Tcl is about to judge a load, and may take the version away.
    pub fn doubt(&self, name: &[u8]) {
        self.versions.borrow_mut().remove(name);
    }

    pub fn forget(&self, name: &Obj) {
        self.doubt(name.bytes());
        if RECORDS_FILES {
            self.more_files.borrow_mut().remove(name.bytes());
        }
        let forgotten =
            self.package.call(self.interp, &[&self.package_word, &self.forget_word, name]);
        debug_assert!(forgotten.is_ok(), "forget neither fails nor has a result");
    }

    /// Clears the version and Tcl's own offers, but not what `package files` knows.
    pub fn retract(&self, name: &[u8]) {
        if self.interp.is_deleted() {
            return;
        }
        let files = if RECORDS_FILES { self.files(name) } else { Vec::new() };
        let kept = if self.exclusive.get() { Vec::new() } else { self.offers(name) };
        self.forget(&Obj::new(name));
        for offer in kept.iter() {
            self.offer(offer, &offer.script);
        }
        if !files.is_empty() {
            self.more_files
                .borrow_mut()
                .insert(name.to_vec(), files.into_iter().map(|file| (0, file)).collect());
        }
    }

    /// Tcl's own offers for `name`.
    pub fn offers(&self, name: &[u8]) -> Vec<Rc<Offer>> {
        let offer = |version: &Obj| {
            let script = self.stock(&words!["ifneeded", name, version]);
            Some(Offer::new(name, Version::parse(version.bytes()).ok()?, script.bytes(), None))
        };
        self.stock_list(&words!["versions", name]).iter().filter_map(offer).collect()
    }

    /// Registers `script` in Tcl's table, as if from the offer's own index.
    pub fn offer(&self, offer: &Offer, script: &[u8]) {
        let register = || self.stock(&words!["ifneeded", offer.name, offer.version, script]);
        let current = self.script_file();
        let origin = offer.origin.as_deref().unwrap_or_default();
        if RECORDS_FILES && current.bytes() != origin {
            self.set_script_file(&Obj::new(origin));
            register();
            self.set_script_file(&current);
        } else {
            register();
        }
    }

    /// Only a load that Tcl 9 starts itself has its files recorded, so it starts the one that
    /// we have chosen.
    pub async fn load_recording_files(&self, offer: &Offer) -> Outcome {
        let name = &*offer.name;
        self.offer(offer, &offer.script);
        let words = words!["package", "require", "-exact", name, offer.version];
        let outcome = self.interp.invoke_handle(&self.command, &words).await;
        self.doubt(name);
        outcome.unwrap_or(Outcome::OK)
    }

    /// False once a program has deleted the namespace that it is kept in.
    pub fn has_command(&self) -> bool {
        self.command.exists()
    }

    /// The answer of Tcl 9's `package files`.
    pub fn files(&self, name: &[u8]) -> Vec<Obj> {
        let mut files = self.stock_list(&words!["files", name]);
        for (position, file) in self.more_files.borrow().get(name).into_iter().flatten().rev() {
            files.insert(files.len().min(*position), file.clone());
        }
        files.retain(|file| !file.is_empty());
        files
    }

    pub fn note_file(&self, name: &[u8], file: &[u8]) {
        let position = self.stock_list(&words!["files", name]).len();
        self.more_files
            .borrow_mut()
            .entry(name.to_vec())
            .or_default()
            .push((position, Obj::new(file)));
    }

    /// What `info script` gives.
    pub fn script_file(&self) -> Obj {
        match self.info_script {
            Some(command) => self.ask(command, &[&self.empty]),
            None => self.empty.clone(),
        }
    }

    pub fn set_script_file(&self, file: &Obj) {
        if let Some(command) = self.info_script {
            self.ask(command, &[&self.empty, file]);
        }
    }

    /// Notes that Tcl has offers of its own for `name`, and so may load it without us.
    pub fn inherit(&self, name: &[u8]) {
        self.inherited.borrow_mut().insert(name.to_vec());
    }

    /// Removes those offers, unless their package is provided or on its way: there is no way
    /// to drop them alone, and while it is provided they do no harm.
    pub fn drop_inherited_offers(&self) {
        let names = self.inherited.borrow().clone();
        for name in names.iter() {
            self.inherited_load(name);
        }
    }

    /// The version that Tcl was loading when we took over, if it still is.
    pub fn inherited_load(&self, name: &[u8]) -> Option<Version<'static>> {
        if !self.inherited.borrow().contains(name) || self.version(name).is_some() {
            return None;
        }
        let loading = self.probe_load(name);
        if loading.is_none() {
            self.inherited.borrow_mut().remove(name);
            self.retract(name);
        }
        loading
    }

    /// Tcl tells of a load only in its error for a cycle, so ask for what no version satisfies.
    fn probe_load(&self, name: &[u8]) -> Option<Version<'static>> {
        let hook = self.stock(&words!["unknown"]);
        self.stock(&words!["unknown", ""]);
        let message: Text = self.interp.quietly(|| {
            let [require, name, never] = words!["require", name, "1-0"];
            let failed =
                self.package.call(self.interp, &[&self.package_word, &require, &name, &never]);
            failed.err().map(|_| self.interp.result().to_text()).unwrap_or_default()
        });
        self.stock(&[Obj::new("unknown"), hook]);
        let lead = text!["circular package dependency: attempt to provide ", name, " "];
        let version = message.strip_prefix(&lead[..])?.split(|&byte| byte == b' ').next()?;
        Version::parse(version).ok().map(Version::into_owned)
    }

    /// From now on others change the table too.
    pub fn release(&self) {
        self.exclusive.set(false);
        self.versions.borrow_mut().clear();
        self.inherited.borrow_mut().clear();
    }
}
