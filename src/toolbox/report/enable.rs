//! The reports of `enable` and `disable`, and the line of `doctor` about them.

use serde::Serialize;
use serde_json::Value;

use super::json::to_value;
use super::page::{Page, Report};

/// Whether each interpreter of one Tcl gets rpackage.
#[derive(Serialize)]
pub struct EnableState {
    /// Its version.
    pub tcl: String,
    pub enabled: bool,
    /// The file that names this Tcl. It does nothing once the installation is gone.
    pub file: Option<String>,
    pub settings: Vec<String>,
    /// Whether some users cannot read the file or the library.
    pub private: bool,
}

impl EnableState {
    pub(super) fn write(&self, page: &mut Page) {
        let tcl = &self.tcl;
        match &self.file {
            None => page.plain(&format!("rpackage is not enabled for this Tcl {tcl}")),
            Some(file) if !self.enabled => page.plain(&format!(
                "rpackage is not enabled for this Tcl {tcl}: {file} names an installation that is gone"
            )),
            Some(file) => {
                let lead = if self.settings.is_empty() { "" } else { ", with " };
                let settings = self.settings.join(" ");
                page.plain(&format!("rpackage is enabled for this Tcl {tcl} by {file}{lead}{settings}"));
            }
        }
        if self.enabled && self.private {
            page.plain(
                "note: other users cannot read that file or the library, and run without it",
            );
        }
    }
}

/// The answer of `enable` and of `disable`.
#[derive(Serialize)]
pub struct EnableChange {
    /// The files that were written, or that no longer name this Tcl.
    pub changed: Vec<String>,
    #[serde(flatten)]
    pub state: EnableState,
}

impl Report for EnableChange {
    fn data(&self) -> Value {
        to_value(self)
    }

    fn write(&self, page: &mut Page) {
        let verb = if self.state.file.is_some() { "wrote" } else { "took this Tcl out of" };
        for file in &self.changed {
            page.plain(&format!("{verb} {file}"));
        }
        self.state.write(page);
    }

    fn is_fine(&self) -> bool {
        true
    }
}
