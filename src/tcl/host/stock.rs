//! One procedure of Tcl's script library.

use std::ops::Range;

use super::recognition::Outline;
use super::variant::Variant;
use crate::resolver::Outcome;
use crate::tcl::ffi::{Interp, Obj};

/// A procedure as the library defines it, which Rust has recognized.
pub struct Stock {
    /// The list of their names.
    pub parameters: Obj,
    body: Obj,
    pub variant: Variant,
}

impl Stock {
    pub(super) fn new(parameters: Obj, body: Obj, variant: Variant) -> Self {
        Self { parameters, body, variant }
    }

    pub fn body(&self) -> &[u8] {
        self.body.bytes()
    }

    /// Where the commands lie in the body that, in the outline's spelling, begin with `start`.
    pub fn commands(&self, start: &str) -> Vec<Range<usize>> {
        let sites = Outline::of(self.body()).unwrap_or_default().sites.into_iter();
        sites
            .filter(|site| site.text.starts_with(start.as_bytes()))
            .map(|site| site.range)
            .collect()
    }

    /// Passes an outcome on as if `command` of this body had caused it, so that `errorInfo`
    /// names the command and the line that it does in stock Tcl.
    pub fn blame(
        &self,
        interp: Interp,
        outcome: Outcome,
        command: Option<&Range<usize>>,
    ) -> Outcome {
        if let (Outcome::ERROR, Some(command)) = (outcome, command) {
            interp.log_command(self.body(), command.clone());
        }
        interp.pass_on(outcome)
    }
}
