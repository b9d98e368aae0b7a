//! Reading a lock file without Tcl. The errors are those of `rpackage::configure -lock`.

use crate::os::{self, Unread};
use crate::resolver::lock_file::LockFile;
use crate::resolver::{Fault, Pins};
use crate::script::Limit;
use crate::text::lossy;

pub(super) fn read(file: &[u8]) -> Result<Pins, Fault> {
    let contents = os::read(file).map_err(|why| {
        let reason = match why {
            Unread::Missing | Unread::BrokenLink => "does not exist".into(),
            Unread::TooLarge => Limit::Size.to_string(),
            Unread::Hidden | Unread::Unseen | Unread::Unreadable => "cannot be read".into(),
        };
        fault(file, &format!(" {reason}"), "READ")
    })?;
    let lock = LockFile::parse(&contents).map_err(|malformed| {
        fault(file, &format!(", line {}: {}", malformed.line, malformed.flaw), "FORMAT")
    })?;
    Ok(Pins { file: file.to_vec(), versions: lock.pins.into_iter().collect() })
}

fn fault(file: &[u8], detail: &str, code: &str) -> Fault {
    Fault::new(format!("lock file \"{}\"{detail}", lossy(file)), &["RPACKAGE", "LOCK", code])
}
