//! What `auto_execok` does on Windows.

use super::call::Call;
use crate::autoload::executable;
use crate::script::list;
use crate::tcl::ffi::{Flow, Obj, words};
use crate::tcl::host::Commands;
use crate::text::{Text, text};

const FILE_QUESTIONS: Commands = &[("file", &["exists", "isdirectory", "join"])];

/// The words that run the program called `name`.
pub async fn command(call: &Call, name: &Obj) -> Flow<Option<Obj>> {
    if is_built_in(call, name) {
        let mut shell = call.run("set cmd $env(COMSPEC)", &words!["set", "env(COMSPEC)"]).await?;
        if call.ask(&words!["file", "exists", shell]).is("1") {
            let shorten = words!["file", "attributes", shell, "-shortname"];
            shell = call.run("file attributes ", &shorten).await?;
        }
        return Ok(Some(Obj::list(&words![shell, "/c", name])));
    }
    let extensions = variable(call, "PATHEXT").unwrap_or_else(|| text![".com;.exe;.bat;.cmd"]);
    let steps = call.run("file split $name", &words!["file", "split", name]).await?;
    let search_path = steps.elements().filter(|steps| steps.len() == 1).map(|_| search_path(call));
    let frame = call.frame(FILE_QUESTIONS);
    let found =
        executable::find_on_windows(&frame, name.bytes(), &extensions, search_path.as_deref());
    Ok(found.map(|file| Obj::list_of([file])))
}

/// Whether it is a command of cmd.exe, by the running Tcl's own list.
fn is_built_in(call: &Call, name: &Obj) -> bool {
    let listed = call.site("list ").and_then(|site| list::split_owned(&call.stock.body()[site]));
    let name = call.ask(&words!["::tcl::string::tolower", name]);
    listed.iter().flatten().skip(1).any(|built_in| built_in == name.bytes())
}

fn variable(call: &Call, name: &str) -> Option<Text> {
    call.interp.query(&words!["set", text!["env(", name, ")"]]).map(|value| value.to_text())
}

fn search_path(call: &Call) -> Text {
    let program = call.ask(&words!["::tcl::info::nameofexecutable"]);
    let mut folders = vec![call.ask(&words!["file", "dirname", program]).to_text(), text!["."]];
    if let Some(windows) = variable(call, "SystemRoot").or_else(|| variable(call, "WINDIR")) {
        if call.ask(&words!["set", "::tcl_platform(os)"]).is("Windows NT") {
            folders.push(text![windows, "/system32"]);
        }
        folders.extend([text![windows, "/system"], windows]);
    }
    folders.extend(["PATH", "Path", "path"].into_iter().filter_map(|name| variable(call, name)));
    folders.join(&b';')
}
