//! What `::tcl::tm::UnknownHandler` does.

use super::procedures::{INDEXES, MODULES};
use super::state::{Search, StandInTask};
use crate::discovery::Environment;
use crate::discovery::modules::{self, OddName};
use crate::resolver::Request;
use crate::tcl::ffi::{Flow, Obj, words};
use crate::tcl::host::Stock;
use crate::text::Text;

const PATTERN: &str = "^([_[:alpha:]][:_[:alnum:]]*)-([[:digit:]].*)[.]tm$";

/// Registers the modules for a call with these words. `None` leaves that to Tcl.
pub fn search(search: &Search, stock: &Stock, words: &[Obj]) -> Option<StandInTask> {
    let (leading @ [_, _, name], given) = words.split_at_checked(3)? else { return None };
    let given: Vec<Text> = given.iter().map(Obj::to_text).collect();
    let requirements = search.packages.database.borrow().dialect.stock_arguments(given.clone());
    match register(search, stock, name.bytes(), &requirements) {
        Some(true) => Some(StandInTask::Return),
        Some(false) => Some(StandInTask::CallNextHandler),
        None if requirements == given => None,
        None => Some(StandInTask::CallAgain(
            leading.iter().cloned().chain(requirements.iter().map(Obj::new)).collect(),
        )),
    }
}

/// Returns whether a module answers the request.
fn register(search: &Search, stock: &Stock, name: &[u8], requirements: &[Text]) -> Option<bool> {
    let interp = search.tcl.interp;
    let packages = &*search.packages;
    if requirements.is_empty() || !interp.variable("::tcl::tm::pkgpattern")?.is(PATTERN) {
        return None;
    }
    let request = Request::new(name, requirements).ok()?;
    let frame = search.frame(&MODULES, stock).ahead_of(MODULES.namespace);
    let module_path = interp.variable("::tcl::tm::paths")?;
    let Some(found) = modules::neighbours(&frame, &module_path.texts()?, name, OddName::GiveUp)
    else {
        frame.encodings()?;
        let reason = "is the module path, in which a folder or a name needs Tcl".into();
        search.statistics.borrow_mut().leave_to_tcl(module_path.bytes(), 0, reason);
        return None;
    };
    search.statistics.borrow_mut().searches += 1;
    Some(modules::register(
        packages,
        found,
        &request,
        stock.variant.names_utf8,
        packages.current_origin().as_ref(),
    ))
}

pub async fn call_next_handler(search: &Search, stock: &Stock) -> Flow {
    let interp = search.tcl.interp;
    let [next, name, arguments] = ["original", "name", "args"]
        .map(|variable| interp.variable(variable).unwrap_or_else(|| Obj::new("")));
    let blame = |start: &str, outcome| stock.blame(interp, outcome, stock.commands(start).last());
    match next.elements() {
        None => {
            return Err(blame(
                "llength $original",
                interp.invoke(&words!["::llength", next]).await,
            ));
        }
        Some(words) if words.is_empty() => return Ok(()),
        Some(_) => {}
    }
    if next.bytes() == INDEXES.library_proc.command().bytes() {
        search.autoload(&INDEXES);
    }
    let arguments = Obj::list(&[vec![name], arguments.elements().unwrap_or_default()].concat());
    search.continues.set(true);
    let outcome = interp.invoke(&[Obj::new("::uplevel"), Obj::integer(1), next, arguments]).await;
    search.continues.set(false);
    outcome.check().map_err(|outcome| blame("uplevel 1 $original", outcome))
}
