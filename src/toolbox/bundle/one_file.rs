//! Packs a bundle into its shell, with the zipfs of Tcl 9.

use super::failure::BundleFailure;
use super::host::Bundler;
use super::plan::{Written, internal};
use super::runtime::shell_place;
use super::tcl_itself::TclItself;
use crate::discovery::path;
use crate::script::list;
use crate::text::Text;

/// A zip holds the local time of each file, so all get the same.
const PACK: &[u8] = b"{image shell entries} {
    set time [clock scan 2000-01-02 -format %Y-%m-%d]
    foreach {file name} $entries {
        file mtime $file $time
    }
    zipfs lmkimg $image $entries {} $shell
    file attributes $image -permissions [file attributes $shell -permissions]
}";

/// Makes `image` from the bundle that was written to `folder`. Both are as the system takes them.
pub fn pack(
    host: &dyn Bundler,
    tcl: &TclItself,
    folder: &[u8],
    written: &Written,
    image: &[u8],
) -> Result<(), BundleFailure> {
    let shell = internal(shell_place(tcl));
    let top = internal("");
    let mut entries = Vec::<Text>::new();
    for place in written.hashes.keys().filter(|place| **place != shell) {
        entries.push(host.decode(&path::child(folder, place)));
        entries.push(host.decode(place.strip_prefix(&top[..]).unwrap_or(place)));
    }
    let shell = host.decode(&path::child(folder, &shell));
    host.progress("packing");
    let packed =
        host.tcl().call(&[b"::apply", PACK, &host.decode(image), &shell, &list::join(&entries)]);
    host.progress("");
    Ok(packed.map(drop)?)
}
