//! What each of our procedures is given.

use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;

use crate::discovery::Memory;
use crate::resolver::Outcome;
use crate::tcl::ffi::{Flow, Interp, Obj, Options, words};
use crate::tcl::host::{Commands, Stock, Tcl};
use crate::tcl::package::Packages;
use crate::tcl::search::Frame;

/// One call of a procedure of ours, in that procedure's frame.
pub struct Call {
    pub tcl: Rc<Tcl>,
    pub packages: Rc<Packages>,
    pub memory: Rc<RefCell<Memory>>,
    pub interp: Interp,
    pub stock: Rc<Stock>,
}

impl Call {
    pub fn frame(&self, stands_in_for: Commands) -> Frame<'_> {
        Frame::new(
            &self.tcl,
            &self.packages,
            &self.memory,
            stands_in_for,
            self.stock.variant.names_utf8,
        )
    }

    pub fn argument(&self, name: &str) -> Obj {
        self.interp.variable(name).unwrap_or_else(|| Obj::new(""))
    }

    /// The first command of the stock body that begins with `start`.
    pub fn site(&self, start: &str) -> Option<Range<usize>> {
        self.stock.commands(start).into_iter().next()
    }

    pub fn blame(&self, start: &str, outcome: Outcome) -> Outcome {
        self.stock.blame(self.interp, outcome, self.site(start).as_ref())
    }

    /// Runs a command in place of the one in the stock body that begins with `start`.
    pub async fn run(&self, start: &str, words: &[Obj]) -> Flow<Obj> {
        let outcome = self.interp.invoke(words).await;
        outcome.check().map(|()| self.interp.result()).map_err(|outcome| self.blame(start, outcome))
    }

    /// Asks a question that cannot fail.
    pub fn ask(&self, words: &[Obj]) -> Obj {
        self.interp.query(words).unwrap_or_else(|| Obj::new(""))
    }

    pub fn command_exists(&self, name: &Obj) -> bool {
        self.interp.command(name).is_some()
    }

    pub fn callers_namespace(&self) -> Obj {
        self.ask(&words!["::uplevel", "1", "::tcl::namespace::current"])
    }

    /// What `return -code error` does.
    pub fn return_error(&self, message: &[u8], details: &[(&str, &[u8])]) -> Outcome {
        self.interp.reset_result();
        let options = Options::default().with("-code", Obj::integer(1));
        let options =
            details.iter().fold(options, |all, (key, value)| all.with(key, Obj::new(value)));
        self.interp.set_result(&Obj::new(message));
        self.interp.set_options(&options)
    }
}
