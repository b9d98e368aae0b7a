//! `auto_mkindex`.

use bumpalo::Bump;

use super::call::Call;
use crate::autoload::command_index;
use crate::script::{EOF_CHAR, Encoding, Parser, list};
use crate::tcl::ffi::{Flow, Obj, words};
use crate::tcl::host::{Disk, LibraryProc, procs};
use crate::text::{Text, replace};

const PARSER: [LibraryProc; 6] = [
    procs::PARSER_INIT,
    procs::PARSER_COMMAND,
    procs::PARSER_READER,
    procs::PARSER_WRITER,
    procs::PARSER_NAMER,
    procs::PARSER_HOOKS,
];

pub async fn auto_mkindex(call: &Call) -> Flow<Obj> {
    let before = call.run("pwd", &words!["pwd"]).await?;
    // The patterns, and a program's own parser commands, expect to be in the folder.
    call.run("cd $dir", &words!["cd", call.argument("dir")]).await?;
    let mut parser_started = false;
    let written = call.write_index(&mut parser_started).await;
    if parser_started {
        call.interp.query(&words!["auto_mkindex_parser::cleanup"]);
    }
    call.interp.query(&[Obj::new("cd"), before]);
    written.map(|()| Obj::new("")).map_err(|outcome| call.interp.pass_on(outcome))
}

impl Call {
    async fn write_index(&self, parser_started: &mut bool) -> Flow {
        let mut glob = words!["glob", "--"].to_vec();
        glob.extend(self.argument("args").elements().unwrap_or_default());
        if glob.len() == 2 {
            glob.push(Obj::new("*.tcl"));
        }
        let in_rust = self.parser_is_stock();
        let mut files = self.run("glob -- ", &glob).await?.texts().unwrap_or_default();
        list::sort(&mut files);

        let mut index = self.header();
        for file in files {
            if let Some(entries) = in_rust.then(|| self.entries(&file)).flatten() {
                index.extend(entries);
                continue;
            }
            if !std::mem::replace(parser_started, true) {
                self.run("auto_mkindex_parser::init", &words!["auto_mkindex_parser::init"]).await?;
            }
            let reader = procs::PARSER_READER.name;
            index.extend(self.run(reader, &words![reader, file]).await?.bytes());
        }
        if self.stock.variant.writes_returns {
            index = replace(&index, b"\n", b"\r\n");
        }
        let disk = Disk(self.interp);
        let encoding = self.stock.variant.names_utf8.then_some("utf-8");
        let written =
            disk.encode(&index, encoding).and_then(|bytes| disk.replace(b"tclIndex", &bytes));
        written.map_err(|outcome| self.blame("open tclIndex", outcome))
    }

    /// The comment that this Tcl starts an index with.
    fn header(&self) -> Text {
        let arena = Bump::new();
        let line = |site: std::ops::Range<usize>| {
            let command = Parser::new(&self.stock.body()[site], &arena).next_command().ok()??;
            Some(command.words.get(2)?.literal()?.into_owned())
        };
        self.stock.commands("append index \"").into_iter().filter_map(line).flatten().collect()
    }

    /// False if the program has taught Tcl's parser more commands, or changed it.
    fn parser_is_stock(&self) -> bool {
        PARSER.iter().all(|&part| self.tcl.library.stock(part).is_some())
            // With this package the stock parser also reads compiled files.
            && self.interp.query(&words!["package", "require", "tbcload"]).is_none()
    }

    /// `None` leaves the file to Tcl's parser.
    fn entries(&self, file: &[u8]) -> Option<Text> {
        let variant = |library_proc| Some(self.tcl.library.last_stock(library_proc)?.variant);
        let reader = variant(procs::PARSER_READER)?;
        let writer = variant(procs::PARSER_WRITER)?;
        let encoding =
            if reader.names_utf8 { "utf-8".into() } else { self.interp.system_encoding() };
        let contents = Disk(self.interp).read(file).ok()?;
        if !reader.stops_at_eof_char && contents.contains(&EOF_CHAR) {
            return None;
        }
        let script = Encoding::named(&encoding)?.read_text(&contents)?;
        let is_builtin = |name: &[u8]| {
            let name = Obj::new(name);
            self.command_exists(&name)
                && self.interp.query(&words!["::tcl::info::body", name]).is_none()
        };
        let names = command_index::defined_commands(&script, &is_builtin)?;
        let source = if writer.names_utf8 { "source -encoding utf-8" } else { "source" };
        let components = list::join(&self.ask(&words!["file", "split", file]).texts()?);
        let entries = names.iter().map(|name| command_index::entry(name, source, &components));
        Some(entries.collect::<Vec<_>>().concat())
    }
}
