use std::fs;

use super::reader::Reader;
use super::system::to_text;
use super::whole::stamp;

#[test]
fn a_stamp_holds_until_anything_changes() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("index");
    let twin = folder.path().join("twin");
    fs::write(&file, "one").unwrap();
    fs::write(&twin, "six").unwrap();
    let path = to_text(file.as_os_str());
    let fetch =
        |known| Reader::default().file(&path, 0, Some(&known)).unwrap().into_owned().contents;
    let before = stamp(&path).unwrap();
    let modified = fs::metadata(&file).unwrap().modified().unwrap();
    assert!(!before.is_older_than(2, super::files::unix_time()), "a new file has not settled");
    assert_eq!(fetch(before), None);

    std::thread::sleep(std::time::Duration::from_millis(20));
    fs::write(&file, "two").unwrap();
    fs::File::options().write(true).open(&file).unwrap().set_modified(modified).unwrap();
    assert_eq!(fetch(before).unwrap(), b"two");

    let before = stamp(&path).unwrap();
    fs::rename(&twin, &file).unwrap();
    assert_eq!(fetch(before).unwrap(), b"six");
}

#[test]
#[cfg(unix)]
fn only_the_new_thread_blocks_signals() {
    fn blocked() -> Vec<bool> {
        let mut set = std::mem::MaybeUninit::uninit();
        // SAFETY: the first call fills the set, and changes nothing.
        unsafe {
            libc::pthread_sigmask(libc::SIG_BLOCK, std::ptr::null(), set.as_mut_ptr());
            [libc::SIGINT, libc::SIGALRM, libc::SIGCHLD]
                .map(|it| libc::sigismember(set.as_ptr(), it) == 1)
                .to_vec()
        }
    }
    let before = blocked();
    let (sender, receiver) = std::sync::mpsc::channel();
    drop(super::Worker::start(move || sender.send(blocked()).unwrap()));
    assert_eq!(receiver.recv().unwrap(), [true; 3]);
    assert_eq!(blocked(), before);
}

#[test]
#[cfg(unix)]
fn a_canonical_path_is_the_one_that_the_system_gives() {
    let folder = tempfile::tempdir().unwrap();
    let top = folder.path();
    fs::create_dir_all(top.join("a/b")).unwrap();
    let absolute = top.join("a");
    for (link, target) in
        [("in", "a/b".as_ref()), ("a/up", "../in/..".as_ref()), ("abs", &*absolute)]
    {
        std::os::unix::fs::symlink(target, top.join(link)).unwrap();
    }
    std::os::unix::fs::symlink("loop", top.join("loop")).unwrap();
    for name in ["a/", "in/../b/.", "a/up/up/b", "abs/b", "none", "in/none/..", "loop"] {
        let path = top.join(name);
        assert_eq!(super::system::canonical(&path).ok(), fs::canonicalize(&path).ok(), "{name}");
    }
}
