//! Loading rpackage from an index or an unknown handler interrupts a require of Tcl's own, which
//! will go on to look in Tcl's table. Tcl does not tell of one, so we go by the frames.

use crate::tcl::ffi::{Interp, Obj};
use crate::tcl::host::frame;
use crate::text::find;
use crate::version::Requirement;

/// A frame that may be Tcl's call of the unknown handler. To be wrong about that only costs time.
#[derive(Clone, Copy)]
pub struct Interrupted {
    depth: i32,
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
        (1..str::from_utf8(depth.bytes()).ok()?.parse().ok()?)
            .map(|depth| Self { depth })
            .find(|frame| !frame.is_over(interp, handler))
    }

    pub fn is_over(&self, interp: Interp, handler: &Obj) -> bool {
        evaluated_at(interp, self.depth).is_none_or(|command| !may_call(handler, &command))
    }
}

fn may_call(handler: &Obj, command: &Obj) -> bool {
    // Tcl adds a name and requirements to the handler, which may have replaced itself since.
    let has_arguments = matches!(command.elements().as_deref(), Some([first, .., _, last])
        if !first.bytes().ends_with(b"package") && Requirement::parse(last.bytes()).is_ok());
    has_arguments || (!command.is_empty() && find(handler.bytes(), command.bytes()).is_some())
}
