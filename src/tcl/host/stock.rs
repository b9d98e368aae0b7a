//! One procedure of Tcl's script library.

use std::ops::Range;

use bumpalo::Bump;

use super::variant::Variant;
use crate::resolver::Outcome;
use crate::script::Parser;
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

    /// Where the commands that begin with `start` lie in the body, comments aside.
    pub fn commands(&self, start: &str) -> Vec<Range<usize>> {
        let arena = Bump::new();
        let command_at = |position: usize| {
            let line =
                self.body()[..position].rsplit(|&byte| byte == b'\n').next()?.trim_ascii_start();
            let length = match line.last() {
                _ if line.starts_with(b"#") => return None,
                Some(b'[' | b'{') => {
                    Parser::new(&self.body()[position - 1..], &arena).operand().ok()?.source.len()
                        - 2
                }
                _ => {
                    Parser::new(&self.body()[position..], &arena).next_command().ok()??.source.len()
                }
            };
            Some(position..position + length)
        };
        memchr::memmem::find_iter(self.body(), start).filter_map(command_at).collect()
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
