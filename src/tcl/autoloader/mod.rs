//! Our autoloader, in place of the procedures of Tcl's library.
//!
//! Each of ours is still a procedure with the stock one's parameters, whose body calls Rust. So
//! it has the same frame and usage message, and an error can name the same line.
#![forbid(unsafe_code)]

mod index;
mod load;
mod mkindex;
mod tools;
mod unknown;

use std::ops::Range;
use std::pin::Pin;
use std::rc::Rc;

use super::extension::{Extension, INTERNAL};
use super::ffi::{Flow, Interp, Obj, Options, later, words};
use super::graft;
use super::library::{Origin, Stock};
use crate::resolver::Outcome;
use crate::text::{Text, text};

type Body = for<'c> fn(&'c Call) -> Pin<Box<dyn Future<Output = Flow<Obj>> + 'c>>;

struct Procedure {
    origin: Origin,
    /// The links that its frame needs. Index files, for one, expect `auto_index` there.
    links: &'static str,
    body: Body,
}

macro_rules! procedure {
    ($module:ident::$name:ident, $file:literal, $links:literal) => {
        Procedure {
            origin: Origin { name: stringify!($name), file: $file },
            links: $links,
            body: |call| Box::pin($module::$name(call)),
        }
    };
}

static PROCEDURES: [Procedure; 9] = [
    procedure!(unknown::unknown, "init.tcl", ""),
    procedure!(load::auto_load, "init.tcl", "global auto_index; "),
    procedure!(index::auto_load_index, "init.tcl", "global auto_index auto_path; "),
    procedure!(load::auto_qualify, "init.tcl", ""),
    procedure!(load::auto_import, "init.tcl", "global auto_index; "),
    procedure!(tools::auto_execok, "init.tcl", "global auto_execs env; "),
    procedure!(tools::auto_reset, "auto.tcl", ""),
    procedure!(mkindex::auto_mkindex, "auto.tcl", ""),
    procedure!(tools::parray, "parray.tcl", ""),
];

impl Procedure {
    fn our_body(&self) -> Text {
        text![self.links, INTERNAL, "::", self.origin.name]
    }

    fn is_ours(&self, extension: &Extension) -> bool {
        extension.library.has_body(self.origin, &self.our_body())
    }

    /// Gives it our body or the stock one.
    fn redefine(&self, extension: &Extension, ours: bool) {
        let Some(stock) = extension.library.stock(self.origin) else { return };
        let body = if ours { self.our_body() } else { stock.body.clone() };
        let watched = self.origin.name == "auto_load";
        if watched {
            graft::watch_autoloader(extension, "remove");
        }
        extension.library.redefine(self.origin, &stock, &body);
        if watched {
            graft::watch_autoloader(extension, "add");
        }
    }
}

pub fn enable(extension: &Rc<Extension>) {
    if extension.autoloader.borrow().is_some() {
        return;
    }
    let mut new = Vec::new();
    for procedure in &PROCEDURES {
        let Some(stock) = extension.library.stock(procedure.origin) else { continue };
        let shared = Rc::clone(extension);
        extension.interp.create_command(text![INTERNAL, "::", procedure.origin.name], move |_| {
            let call = Call {
                interp: shared.interp,
                extension: Rc::clone(&shared),
                stock: Rc::clone(&stock),
            };
            call.extension.refuse_if_safe(procedure.origin.name)?;
            later(async move {
                (procedure.body)(&call).await.map(|result| call.interp.set_result(&result))
            })
        });
        // One that is missing from `init.tcl` has been deleted on purpose.
        let not_yet_loaded = procedure.origin.file != "init.tcl";
        if not_yet_loaded && extension.interp.command(&procedure.origin.command()).is_none() {
            procedure.redefine(extension, true);
            new.push(procedure.origin.name);
        }
    }
    extension.autoloader.replace(Some(new));
    refresh(extension);
}

/// Puts ours in place of each procedure that is the stock one.
pub fn refresh(extension: &Extension) {
    if extension.autoloader.borrow().is_some() {
        let stock =
            PROCEDURES.iter().filter(|procedure| extension.library.is_stock(procedure.origin));
        stock.for_each(|procedure| procedure.redefine(extension, true));
    }
}

pub fn disable(extension: &Extension) {
    let Some(new) = extension.autoloader.take() else { return };
    let interp = extension.interp;
    for procedure in PROCEDURES.iter().filter(|procedure| procedure.is_ours(extension)) {
        if new.contains(&procedure.origin.name) {
            interp.query_core(&words!["::rename", procedure.origin.command(), ""]);
        } else {
            procedure.redefine(extension, false);
        }
    }
    restore_renamed(extension);
}

/// A program that wraps one of ours has moved it to a name of its own choosing.
fn restore_renamed(extension: &Extension) {
    let interp = extension.interp;
    for command in interp.all_commands() {
        let Some(body) = interp.query(&words!["::tcl::info::body", command]) else { continue };
        let procedure = PROCEDURES.iter().find(|procedure| procedure.our_body() == body.bytes());
        if let Some(stock) =
            procedure.and_then(|procedure| extension.library.stock(procedure.origin))
        {
            interp.query_core(&words!["::proc", command, stock.parameters, stock.body]);
        }
    }
}

/// One call of a procedure of ours, in that procedure's frame.
struct Call {
    extension: Rc<Extension>,
    interp: Interp,
    stock: Rc<Stock>,
}

impl Call {
    fn argument(&self, name: &str) -> Obj {
        self.interp.variable(name).unwrap_or_else(|| Obj::new(""))
    }

    /// The first command of the stock body that begins with `start`.
    fn site(&self, start: &str) -> Option<Range<usize>> {
        self.stock.commands(start).into_iter().next()
    }

    fn blame(&self, start: &str, outcome: Outcome) -> Outcome {
        self.stock.blame(self.interp, outcome, self.site(start).as_ref())
    }

    /// Runs a command in place of the one in the stock body that begins with `start`.
    async fn run(&self, start: &str, words: &[Obj]) -> Flow<Obj> {
        let outcome = self.interp.invoke(words).await;
        outcome.check().map(|()| self.interp.result()).map_err(|outcome| self.blame(start, outcome))
    }

    /// Asks a question that cannot fail.
    fn ask(&self, words: &[Obj]) -> Obj {
        self.interp.query(words).unwrap_or_else(|| Obj::new(""))
    }

    fn command_exists(&self, name: &Obj) -> bool {
        self.interp.command(name).is_some()
    }

    fn callers_namespace(&self) -> Obj {
        self.ask(&words!["::uplevel", "1", "::tcl::namespace::current"])
    }

    /// What `return -code error` does.
    fn return_error(&self, message: &[u8], details: &[(&str, &[u8])]) -> Outcome {
        self.interp.reset_result();
        let options = Options::default().with("-code", Obj::integer(1));
        let options =
            details.iter().fold(options, |all, (key, value)| all.with(key, Obj::new(value)));
        self.interp.set_result(&Obj::new(message));
        self.interp.set_options(&options)
    }
}
