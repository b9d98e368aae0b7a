//! `rpackage cache`.

use super::arguments::CacheAction;
use super::tclsh::Tclsh;
use super::variables::CACHE;
use crate::discovery::cache::Cache;
use crate::os;
use crate::resolver::Fault;
use crate::text::{Text, lossy, text};
use crate::toolbox::report::CacheState;

const CODE: [&str; 2] = ["RPACKAGE", "CACHE"];

pub fn run(
    tclsh: &dyn Tclsh,
    action: CacheAction,
    folder: Option<Text>,
) -> Result<CacheState, Fault> {
    let from_environment = os::variable(CACHE).filter(|folder| !folder.is_empty());
    let folder = folder.or(from_environment.map(|folder| tclsh.decode_name(&folder)));
    tclsh.call(&[b"::rpackage::configure", b"-cache", folder.as_deref().unwrap_or(b"auto")])?;
    let folder = tclsh.call(&[b"::rpackage::configure", b"-cache"])?;
    if folder.is_empty() {
        return Err(Fault::new("the user has no home folder for a cache: name one", &CODE));
    }
    let cache = Cache::new(&tclsh.encode_name(&folder));
    let verb = match action {
        CacheAction::Status => "read",
        CacheAction::Fill => "fill",
        CacheAction::Clear => "clear",
    };
    let refuse =
        |why: &str| Fault::new(text!["can't ", verb, " the cache in ", folder, ": ", why], &CODE);
    let reason = |error| refuse(&os::reason(&error));
    let mut private = 0;
    match action {
        CacheAction::Status => {}
        CacheAction::Clear => cache.clear().map_err(reason)?,
        CacheAction::Fill => {
            cache.clear_own().map_err(reason)?;
            cache.objection().map_or(Ok(()), |why| Err(refuse(why)))?;
            // A later search meets what the first has defined, and so has outcomes of its own.
            for _ in 0..2 {
                tclsh.call(&[b"::tclPkgUnknown", b"", b"0-"])?;
            }
            let written;
            (written, private) = cache.own_entries().map_err(reason)?;
            if written == 0 {
                return Err(refuse(
                    "it cannot be written, or every search folder has just changed",
                ));
            }
        }
    }
    let (folders, bytes) = cache.usage().map_err(reason)?;
    let objection =
        os::is_folder(cache.folder()).then(|| cache.objection()).flatten().map(Into::into);
    Ok(CacheState { folder: lossy(&folder), folders, bytes, private, objection })
}
