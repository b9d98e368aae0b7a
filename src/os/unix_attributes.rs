//! Access lists and extended attributes, which a replaced file has to keep.

use std::fs::File;
#[cfg(any(target_os = "linux", target_os = "macos", target_os = "freebsd"))]
use std::os::fd::AsRawFd;

/// Gives `draft` those of `old`, and no others. False if that cannot be done.
#[cfg(target_os = "linux")]
pub fn copy(old: &File, draft: &File) -> bool {
    use std::ffi::CStr;

    /// The kernel's limit for a value, and for a list of names.
    const MOST: usize = 64 << 10;

    fn filled(fill: impl FnOnce(&mut [u8]) -> isize) -> Option<Vec<u8>> {
        let mut buffer = vec![0; MOST];
        let length = usize::try_from(fill(&mut buffer)).ok()?;
        buffer.truncate(length);
        Some(buffer)
    }
    // SAFETY: the buffer has the size that is stated.
    let names = |file: &File| unsafe {
        filled(|buffer| libc::flistxattr(file.as_raw_fd(), buffer.as_mut_ptr().cast(), MOST))
    };
    // SAFETY: likewise, and the name ends with a NUL.
    let value = |file: &File, name: &CStr| unsafe {
        let file = file.as_raw_fd();
        filled(|buffer| libc::fgetxattr(file, name.as_ptr(), buffer.as_mut_ptr().cast(), MOST))
    };
    let Some(old_names) = names(old) else {
        return std::io::Error::last_os_error().raw_os_error() == Some(libc::ENOTSUP);
    };
    let is_in_old =
        |name: &CStr| old_names.split(|&byte| byte == 0).any(|it| it == name.to_bytes());
    // SAFETY: the name ends with a NUL, and the value has the size that is stated.
    let carry_over = |name: &CStr| unsafe {
        match (value(old, name), draft.as_raw_fd()) {
            (Some(wanted), _) if value(draft, name).as_ref() == Some(&wanted) => true,
            (Some(wanted), draft) => {
                libc::fsetxattr(draft, name.as_ptr(), wanted.as_ptr().cast(), wanted.len(), 0) == 0
            }
            // The folder has given the draft this one.
            (None, draft) => !is_in_old(name) && libc::fremovexattr(draft, name.as_ptr()) == 0,
        }
    };
    let all = [&old_names[..], &names(draft).unwrap_or_default()].concat();
    all.split_inclusive(|&byte| byte == 0)
        .all(|name| CStr::from_bytes_with_nul(name).is_ok_and(carry_over))
}

#[cfg(target_os = "macos")]
pub fn copy(old: &File, draft: &File) -> bool {
    let what = libc::COPYFILE_ACL | libc::COPYFILE_XATTR;
    // SAFETY: both files are open, and the state may be null.
    unsafe { libc::fcopyfile(old.as_raw_fd(), draft.as_raw_fd(), std::ptr::null_mut(), what) == 0 }
}

/// Here we only tell that there is nothing to copy.
#[cfg(target_os = "freebsd")]
pub fn copy(old: &File, _draft: &File) -> bool {
    [libc::EXTATTR_NAMESPACE_USER, libc::EXTATTR_NAMESPACE_SYSTEM].into_iter().all(|namespace| {
        // SAFETY: with no buffer, it only gives a size.
        unsafe { libc::extattr_list_fd(old.as_raw_fd(), namespace, std::ptr::null_mut(), 0) <= 0 }
    })
}

/// We know of none on this system.
#[cfg(not(any(target_os = "linux", target_os = "macos", target_os = "freebsd")))]
pub fn copy(_old: &File, _draft: &File) -> bool {
    true
}
