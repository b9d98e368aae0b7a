//! `auto_execok`, `auto_reset` and `parray`.

use super::call::Call;
use super::windows;
use crate::autoload::{executable, parray, tcl_index};
use crate::os;
use crate::script::list;
use crate::tcl::ffi::{Flow, Obj, words};
use crate::tcl::host::{Commands, INTERNAL};
use crate::text::text;

const FILE_QUESTIONS: Commands = &[("file", &["executable", "isdirectory", "join"])];

pub async fn auto_execok(call: &Call) -> Flow<Obj> {
    let interp = call.interp;
    let cache = Obj::new("auto_execs");
    let name = call.argument("name");
    if let Some(known) = interp.element(&cache, Some(&name)) {
        return Ok(known);
    }
    let remember = |value: Obj| match interp.set_element(&cache, Some(&name), &value) {
        Ok(()) => Ok(value),
        Err(outcome) => Err(call.blame("set auto_execs(", outcome)),
    };
    let nothing = remember(Obj::new(""))?;
    if os::IS_WINDOWS {
        return windows::command(call, &name).await?.map_or(Ok(nothing), remember);
    }
    let frame = call.frame(FILE_QUESTIONS);
    let found = if executable::is_path(name.bytes()) {
        executable::is_program(&frame, name.bytes()).then(|| name.to_text())
    } else {
        let search_path = call.run("split $env(PATH)", &words!["set", "env(PATH)"]).await?;
        executable::find(&frame, name.bytes(), search_path.bytes())
    };
    found.map_or(Ok(nothing), |file| remember(Obj::list_of([file])))
}

pub async fn auto_reset(call: &Call) -> Flow<Obj> {
    let interp = call.interp;
    let is_ours = |command: &Obj| {
        call.ask(&words!["::tcl::info::body", command]).bytes().ends_with(&text![INTERNAL, command])
    };
    for name in
        call.ask(&words!["::tcl::array::names", "::auto_index"]).elements().unwrap_or_default()
    {
        let command = call.ask(&[Obj::new("::tcl::namespace::which"), name]);
        if !command.is_empty() && !is_ours(&command) {
            call.run("rename $", &words!["rename", command, ""]).await?;
        }
    }
    if call.stock.variant.forgets_programs {
        interp.unset("::auto_execs", None);
    }
    for variable in ["::auto_index", tcl_index::LAST_PATH] {
        interp.unset(variable, None);
    }
    let library = call.run("info library", &words!["info", "library"]).await?;
    let mut folders =
        interp.variable("::auto_path").and_then(|path| path.elements()).unwrap_or_default();
    if folders.iter().any(|folder| folder.bytes() == library.bytes()) {
        return Ok(Obj::new(""));
    }
    folders.push(library);
    let path = Obj::list(&folders);
    interp.set_variable("::auto_path", &path).map(|()| path)
}

pub async fn parray(call: &Call) -> Flow<Obj> {
    let name = call.argument("a");
    call.run("upvar 1 ", &words!["upvar", "1", name, "array"]).await?;
    if !call.ask(&words!["::tcl::array::exists", "array"]).is("1") {
        return Err(call.return_error(&text!["\"", name, "\" isn't an array"], &[]));
    }
    let keys = call
        .run("array names ", &words!["array", "names", "array", call.argument("pattern")])
        .await?;
    let mut keys = keys.texts().unwrap_or_default();
    list::sort(&mut keys);
    for (key, label) in keys.iter().zip(parray::labels(name.bytes(), &keys)) {
        let value = call.run("format \"%-*s", &words!["set", text!["array(", key, ")"]]).await?;
        call.run("puts stdout ", &words!["puts", "stdout", text![label, value]]).await?;
    }
    Ok(Obj::new(""))
}
