//! A program to start, and the files through which it reports.
#![forbid(unsafe_code)]

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};
use std::{env, thread};

use super::system::{IS_WINDOWS, canonical, is_executable, path_text, to_path, to_word};
use crate::text::Text;

#[derive(Clone)]
pub struct Launch {
    /// The program, then its arguments.
    pub words: Vec<Text>,
    /// Changes to our own environment.
    pub environment: Vec<(String, Text)>,
}

impl Launch {
    pub(super) fn command(&self) -> Command {
        let mut command = Command::new(&*to_path(self.words.first().map_or(&[], Vec::as_slice)));
        command
            .args(self.words.iter().skip(1).map(|word| to_word(word)))
            .envs(self.environment.iter().map(|(name, value)| (name, to_word(value))));
        command
    }

    /// To run in `folder` with no input, and with both streams going to the file `output`.
    pub(super) fn unattended(&self, folder: &[u8], output: &[u8]) -> io::Result<Command> {
        let output = File::create(to_path(output))?;
        let mut command = self.command();
        command.current_dir(to_path(folder)).stdin(Stdio::null());
        command.stdout(output.try_clone()?).stderr(output);
        Ok(command)
    }
}

/// All that a program prints on both streams, given no input. It is killed when the time is up.
pub fn output_of(launch: &Launch, limit: Duration) -> io::Result<Text> {
    const PAUSE: Duration = Duration::from_millis(500);
    let (mut reader, writer) = io::pipe()?;
    let (sender, receiver) = mpsc::channel();
    thread::Builder::new().spawn(move || {
        let mut buffer = [0; 4096];
        while let Ok(length @ 1..) = reader.read(&mut buffer)
            && sender.send(buffer[..length].to_vec()).is_ok()
        {}
    })?;
    let mut child =
        launch.command().stdin(Stdio::null()).stdout(writer.try_clone()?).stderr(writer).spawn()?;
    let mut output = Text::new();
    let deadline = Instant::now() + limit;
    while Instant::now() < deadline {
        // Something that it has started may hold the pipe open after it has ended.
        let has_ended = !matches!(child.try_wait(), Ok(None));
        match receiver.recv_timeout(PAUSE) {
            Ok(more) => output.extend(more),
            Err(RecvTimeoutError::Timeout) if !has_ended => {}
            Err(_) => {
                drop(child.wait());
                return Ok(output);
            }
        }
    }
    drop(child.kill());
    drop(child.wait());
    Err(io::ErrorKind::TimedOut.into())
}

/// The folders of `PATH`.
pub fn program_folders() -> Vec<Text> {
    let folders =
        env::var_os("PATH").unwrap_or(if IS_WINDOWS { "" } else { "/bin:/usr/bin" }.into());
    env::split_paths(&folders).map(|folder| path_text(&PathBuf::from(".").join(folder))).collect()
}

/// The file that the system would run for a command of this name.
pub fn find_program(name: &[u8]) -> Option<Text> {
    let name = to_path(name);
    let folders = match name.components().count() {
        1 => program_folders().iter().map(|folder| to_path(folder).into()).collect(),
        _ => vec![PathBuf::new()],
    };
    let spellings = |file: PathBuf| {
        let mut with_suffix = file.clone().into_os_string();
        with_suffix.push(env::consts::EXE_SUFFIX);
        [with_suffix.into(), file]
    };
    let files = folders.into_iter().flat_map(|folder| spellings(folder.join(&name)));
    files.filter(|file| file.is_file()).map(|file| path_text(&file)).find(|it| is_executable(it))
}

/// Through every link, if the file is there.
pub fn real_path(path: &[u8]) -> Text {
    let resolved = canonical(&to_path(path)).ok().filter(|_| !IS_WINDOWS);
    resolved.map_or_else(|| normalize(path), |real| path_text(&real))
}

/// As `file normalize` does it: absolute, and through every link but a last one.
pub fn normalize(path: &[u8]) -> Text {
    let whole = std::path::absolute(to_path(path)).unwrap_or_else(|_| to_path(path).into());
    let resolved = match (whole.parent(), whole.file_name()) {
        // Windows resolves to a spelling that Tcl does not use.
        _ if IS_WINDOWS => None,
        (Some(folder), Some(name)) => canonical(folder).ok().map(|it| it.join(name)),
        _ => canonical(&whole).ok(),
    };
    path_text(&resolved.unwrap_or_else(|| whole.components().collect()))
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    Exit(i32),
    /// With its name.
    Signal(i32, &'static str),
    OutOfTime,
}

/// A private folder, which goes with this value.
pub struct ScratchFolder(tempfile::TempDir);

impl ScratchFolder {
    pub fn new() -> io::Result<Self> {
        let mut builder = tempfile::Builder::new();
        super::system::keep_private(&mut builder);
        builder.prefix("rpackage-").tempdir().map(Self)
    }

    pub fn path(&self) -> Text {
        path_text(self.0.path())
    }
}

impl Drop for ScratchFolder {
    /// Windows keeps a folder while a process that was killed in it is still on its way out.
    fn drop(&mut self) {
        let deadline = Instant::now() + Duration::from_secs(5);
        let is_held = || fs::remove_dir_all(self.0.path()).is_err() && self.0.path().exists();
        while IS_WINDOWS && is_held() && Instant::now() < deadline {
            thread::sleep(Duration::from_millis(10));
        }
    }
}

/// Holds no descriptor afterwards, and leaves nothing in a buffer for a crash to lose.
pub fn append_to(path: &[u8], bytes: &[u8]) -> io::Result<()> {
    File::options().append(true).create(true).open(to_path(path))?.write_all(bytes)
}
