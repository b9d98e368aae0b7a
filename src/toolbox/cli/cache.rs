//! `rpackage cache`.

use super::host::{Stop, wrong};
use super::launch::Task;
use super::parse::choose;
use super::table::CACHE_ACTIONS;
use super::variables::CACHE;
use crate::discovery::cache::Cache;
use crate::os;
use crate::resolver::Fault;
use crate::text::{lossy, text};
use crate::toolbox::report::CacheState;

impl Task<'_> {
    pub fn cache(&self) -> Result<i32, Stop> {
        let (action, folder) = match &self.given.operands[..] {
            [] => ("status", None),
            [action, rest @ ..] if rest.len() <= 1 => {
                (choose("cache", action, CACHE_ACTIONS).or_else(wrong)?, rest.first())
            }
            _ => return wrong("expected one action, and at most one folder"),
        };
        let from_environment =
            os::variable(CACHE).filter(|it| !it.is_empty()).map(|it| self.host.decode_name(&it));
        let folder =
            folder.map(Vec::as_slice).or(self.given.value("cache")).or(from_environment.as_deref());
        self.host.call(&[b"::rpackage::configure", b"-cache", folder.unwrap_or(b"auto")])?;
        let folder = self.host.call(&[b"::rpackage::configure", b"-cache"])?;
        if folder.is_empty() {
            return Err(Fault::new(
                "the user has no home folder for a cache: name one",
                &["RPACKAGE", "CACHE"],
            )
            .into());
        }
        let cache = Cache::new(&self.host.encode_name(&folder));
        let refuse = |why: &str| {
            Fault::new(
                text![
                    "can't ",
                    action.replace("status", "read"),
                    " the cache in ",
                    folder,
                    ": ",
                    why
                ],
                &["RPACKAGE", "CACHE"],
            )
        };
        if action != "status" {
            cache.clear().map_err(|error| refuse(&os::reason(&error)))?;
        }
        if action == "fill" {
            cache.objection().map_or(Ok(()), |why| Err(refuse(why)))?;
            self.host.call(&[b"::tclPkgUnknown", b"", b"0-"])?;
        }
        let usage = cache.usage().map_err(|error| refuse(&os::reason(&error)))?;
        if action == "fill" && usage.records == 0 {
            return Err(
                refuse("it cannot be written, or every search folder has just changed").into()
            );
        }
        let objection =
            os::is_folder(cache.folder()).then(|| cache.objection()).flatten().map(Into::into);
        self.console.show(&CacheState { folder: lossy(&folder), usage, objection })
    }
}
