//! Writes what an interpreter requires to a file, for `trace`, `-try` and `lock -run`.

use std::cell::{Cell, RefCell};
use std::collections::HashSet;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::discovery::path;
use crate::events::{
    Asked, Event, Failed, FailedLoad, FallbackNote, Identity, Line, Paths, RequireContext, Start,
    StepOutcome, Work,
};
use crate::os;
use crate::resolver::{Offer, Request};
use crate::script::list;
use crate::tcl::ffi::{Interp, Obj, words};
use crate::tcl::host::{Disk, frame};
use crate::text::{Text, lossy, replace, text};

/// Appends the events of one interpreter to a file of its own.
pub struct Recorder {
    interp: Interp,
    folder: Text,
    identity: RefCell<Identity>,
    /// After a fork, the child begins one of its own.
    file: RefCell<Text>,
    next: Cell<usize>,
    /// The steps under way, innermost last.
    open: RefCell<Vec<OpenStep>>,
    /// As they were last recorded.
    paths: RefCell<Paths>,
    /// The requires of what was already there, each with the step that made it.
    repeats: RefCell<HashSet<(Option<usize>, Text)>>,
    unwritten: RefCell<Text>,
    pub start: Start,
    /// The message of the last step, if that has failed.
    last_error: RefCell<Option<String>>,
}

struct OpenStep {
    id: usize,
    /// Its package, if it is a require.
    name: Option<Text>,
    coroutine: String,
}

fn thread_number() -> usize {
    static THREADS: AtomicUsize = AtomicUsize::new(0);
    thread_local!(static NUMBER: usize = THREADS.fetch_add(1, Relaxed));
    NUMBER.with(|number| *number)
}

/// The first file that the load script names, or else the one that made the offer.
fn file_of(disk: Disk, offer: &Offer) -> Option<String> {
    let words = list::split_owned(&replace(&offer.script, b";", b"\n")).unwrap_or_default();
    let paths = words.iter().filter(|word| word.contains(&b'/'));
    let named = paths.map(|it| disk.encode_name(it)).find(|file| os::is_file(file));
    let absolute = named.map(|file| disk.decode_name(&os::absolute(&file)));
    absolute.as_deref().or(offer.origin.as_deref()).map(lossy)
}

impl Recorder {
    pub fn new(interp: Interp, folder: &[u8]) -> Self {
        let ask = |command: &str| {
            interp.query(&words![command]).map(|it| lossy(it.bytes())).unwrap_or_default()
        };
        let program = ask("::tcl::info::nameofexecutable");
        let tcl = ask("::tcl::info::patchlevel");
        let library = ask("::tcl::info::library");
        let identity =
            Identity { process: 0, thread: thread_number(), program, tcl, library }.into();
        let folder = folder.to_vec();
        let disk = Disk(interp);
        let variable = |name| lossy(&disk.decode_name(&os::variable(name).unwrap_or_default()));
        let script = interp.quietly(|| interp.variable("::argv0"));
        let script = script.map(|name| os::absolute(&disk.encode_name(name.bytes())));
        let start = Start {
            script: script.map(|file| lossy(&disk.decode_name(&file))),
            library_path: variable("TCLLIBPATH"),
            loader_path: variable("LD_LIBRARY_PATH"),
        };
        let recorder = Self {
            interp,
            folder,
            identity,
            file: RefCell::default(),
            next: Cell::default(),
            open: RefCell::default(),
            paths: RefCell::default(),
            repeats: RefCell::default(),
            unwritten: RefCell::default(),
            start,
            last_error: RefCell::default(),
        };
        recorder.flush();
        recorder
    }

    fn begin_file(&self, process: u32) {
        static FILES: AtomicUsize = AtomicUsize::new(0);
        let name =
            format!("{process}-{}-{}.events", FILES.fetch_add(1, Relaxed), os::microseconds());
        self.file.replace(path::child(&self.folder, name.as_bytes()));
        self.identity.borrow_mut().process = process;
        let lines = self.unwritten.take();
        self.note(0, Event::Start(self.identity.borrow().clone()));
        self.unwritten.borrow_mut().extend(lines);
    }

    fn note(&self, id: usize, event: Event) {
        let mut unwritten = self.unwritten.borrow_mut();
        drop(serde_json::to_writer(&mut *unwritten, &Line { at: os::microseconds(), id, event }));
        unwritten.push(b'\n');
    }

    /// Before any script runs, since that may end the process.
    fn flush(&self) {
        let process = std::process::id();
        if process != self.identity.borrow().process {
            self.begin_file(process);
        }
        drop(os::append_to(&self.file.borrow(), &self.unwritten.take()));
    }

    fn coroutine(&self) -> String {
        let name = self.interp.query(&words!["::tcl::info::coroutine"]);
        name.map(|name| lossy(name.bytes())).unwrap_or_default()
    }

    /// A step in another coroutine may only be suspended, so it is no parent.
    fn innermost(&self, coroutine: &str) -> Option<usize> {
        self.open.borrow().iter().rfind(|step| step.coroutine == coroutine).map(|step| step.id)
    }

    /// A procedure may require the same package a million times.
    pub fn is_repeat(&self, name: &[u8]) -> bool {
        !self
            .repeats
            .borrow_mut()
            .insert((self.open.borrow().last().map(|step| step.id), name.to_vec()))
    }

    fn begin(&self, work: Work, name: Option<Text>) -> usize {
        let id = self.next.replace(self.next.get() + 1);
        let coroutine = self.coroutine();
        self.note(
            id,
            Event::Begin { parent: self.innermost(&coroutine), work, coroutine: coroutine.clone() },
        );
        self.open.borrow_mut().push(OpenStep { id, name, coroutine });
        id
    }

    pub fn begin_require(&self, request: &Request, from_c: bool) -> usize {
        self.is_repeat(&request.name);
        // Tcl's call of our hook has a frame of its own.
        let (file, line) = self.asker(if from_c { 2 } else { 1 }).unzip();
        let requirements = request.requirements.iter().map(|it| lossy(&it.text())).collect();
        let asked = Asked { name: lossy(&request.name), requirements, file, line, from_c };
        self.begin(Work::Require(asked), Some(request.name.clone()))
    }

    /// The nearest command that stands in a file, from this many frames out. If that is another
    /// require, it is the asker of the package that asks.
    fn asker(&self, start: usize) -> Option<(String, usize)> {
        const FRAMES_TRIED: usize = 4;
        let frames = (start..start + FRAMES_TRIED)
            .map_while(|level| frame(self.interp, &format!("-{level}")));
        let field = |frame: &Obj, key: &str| Some(lossy(frame.get(&Obj::new(key))?.bytes()));
        let (out, frame) = frames.enumerate().find(|(_, it)| field(it, "file").is_some())?;
        if out > 0 && field(&frame, "cmd")?.trim_start_matches(':').starts_with("package ") {
            return None;
        }
        field(&frame, "file").zip(field(&frame, "line")?.parse().ok())
    }

    pub fn begin_search(&self) -> usize {
        self.note_paths();
        let id = self.begin(Work::Search, None);
        self.flush();
        id
    }

    /// The innermost require of this package that is under way.
    pub fn require_of(&self, package: &[u8]) -> Option<usize> {
        self.open
            .borrow()
            .iter()
            .rfind(|step| step.name.as_deref() == Some(package))
            .map(|step| step.id)
    }

    pub fn load(&self, offer: &Offer) {
        let from = file_of(Disk(self.interp), offer);
        if let Some(id) = self.require_of(&offer.name) {
            let origin = offer.origin.as_deref().map(lossy);
            self.note(id, Event::Load { version: offer.version.to_string(), from, origin });
        }
        self.flush();
    }

    /// Called from a trace on `load`, which has a frame of its own.
    pub fn failed_load(&self, words: Vec<String>, message: String, context: RequireContext) {
        let folder = context.folder.clone();
        let load = FailedLoad { words, message: message.clone(), folder, site: self.asker(2) };
        if let Some(step) = self.innermost(&self.coroutine()) {
            self.note(step, Event::Refused(load));
            return self.flush();
        }
        // The init function of a binary may only pass on the error of a require that it has made.
        if self.last_error.take().is_some_and(|error| error == message) {
            return;
        }
        let step = self.begin(Work::Load(load), None);
        let failed = Failed { message, context, ..Failed::default() };
        self.end(step, StepOutcome::Failed(Box::new(failed)));
        self.last_error.take();
    }

    pub fn end(&self, id: usize, outcome: StepOutcome) {
        self.open.borrow_mut().retain(|step| step.id != id);
        let is_search = matches!(outcome, StepOutcome::Searched(_));
        self.last_error.replace(match &outcome {
            StepOutcome::Failed(failed) => Some(failed.message.clone()),
            _ => None,
        });
        self.note(id, Event::End(outcome));
        // A load or the end of the require follows at once.
        if !is_search {
            self.flush();
        }
    }

    pub fn fallback(&self, note: FallbackNote) {
        self.note(0, Event::Fallback(note));
    }

    fn note_paths(&self) {
        let value = |name: &str| {
            self.interp.variable(name).map(|value| lossy(value.bytes())).unwrap_or_default()
        };
        let now = self.interp.quietly(|| Paths {
            search_path: value("::auto_path"),
            module_path: value("::tcl::tm::paths"),
        });
        if self.paths.replace(now.clone()) != now {
            self.note(0, Event::Paths(now));
        }
    }

    pub fn exit(&self, traceback: Option<String>) {
        self.note_paths();
        self.note(0, Event::Exit { traceback });
        self.flush();
    }

    /// The variable that an error code says was not found, if a global one has its name.
    pub fn global_named_in(&self, code: &str) -> Option<String> {
        let name = code.strip_prefix("TCL LOOKUP VARNAME ").filter(|name| !name.contains("::"))?;
        let exists = self.interp.query(&words!["::tcl::info::exists", text!["::", name]])?;
        exists.is("1").then(|| name.into())
    }
}
