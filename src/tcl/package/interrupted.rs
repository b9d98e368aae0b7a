//! Loading rpackage from an index or an unknown handler interrupts a require of Tcl's own, which
//! will go on to look in Tcl's table. Tcl does not tell of one, so we go by the frames.

use std::cell::Cell;

use crate::tcl::ffi::{Interp, Obj};
use crate::tcl::host::frame;
use crate::text::{TextSet, find};
use crate::version::Requirement;

/// A frame that may be Tcl's call of the unknown handler. To be wrong about that only costs time.
pub struct Interrupted {
    depth: i32,
    /// The words of all such calls, which include each package that is awaited. `None` if a call
    /// does not show its arguments.
    words: Option<TextSet>,
    is_claimed: Cell<bool>,
}

/// The command of a frame whose script was made at run time.
fn evaluated_at(interp: Interp, depth: i32) -> Option<Obj> {
    let frame = frame(interp, &depth.to_string())?;
    frame.get(&Obj::new("type")).filter(|kind| kind.is("eval"))?;
    frame.get(&Obj::new("cmd"))
}

impl Interrupted {
    pub fn find(interp: Interp, handler: &Obj) -> Option<Self> {
        let depth = frame(interp, "")?;
        let calls: Vec<(i32, Obj)> = (1..str::from_utf8(depth.bytes()).ok()?.parse().ok()?)
            .filter_map(|depth| Some((depth, evaluated_at(interp, depth)?)))
            .filter(|(_, command)| may_call(handler, command))
            .collect();
        let words = calls.iter().map(|(_, call)| call.texts().filter(|_| has_arguments(call)));
        let words =
            words.collect::<Option<Vec<_>>>().map(|all| all.into_iter().flatten().collect());
        Some(Self { depth: calls.first()?.0, words, is_claimed: Cell::new(false) })
    }

    pub fn may_await(&self, package: &[u8]) -> bool {
        self.words.as_ref().is_none_or(|words| words.contains(package))
    }

    /// Whether a search for this package is the first that surely serves the require.
    pub fn claim(&self, package: &[u8]) -> bool {
        let is_awaited = self.words.as_ref().is_some_and(|words| words.contains(package));
        is_awaited && !self.is_claimed.replace(true)
    }

    pub fn is_over(&self, interp: Interp, handler: &Obj) -> bool {
        evaluated_at(interp, self.depth).is_none_or(|command| !may_call(handler, &command))
    }
}

/// Tcl adds a name and requirements to the handler, which may have replaced itself since.
fn has_arguments(command: &Obj) -> bool {
    matches!(command.elements().as_deref(), Some([first, .., _, last])
        if !first.bytes().ends_with(b"package") && Requirement::parse(last.bytes()).is_ok())
}

fn may_call(handler: &Obj, command: &Obj) -> bool {
    has_arguments(command)
        || (!command.is_empty() && find(handler.bytes(), command.bytes()).is_some())
}
