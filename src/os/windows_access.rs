//! Owners and access lists on Windows: who may write a file, and files that are the user's alone.

use std::ffi::c_void;
use std::fs::File;
use std::io;
use std::os::windows::ffi::OsStrExt;
use std::os::windows::io::{AsRawHandle, FromRawHandle, OwnedHandle};
use std::path::Path;
use std::ptr::null_mut;

use windows_sys::Win32::Foundation::{
    GENERIC_ALL, GENERIC_READ, GENERIC_WRITE, INVALID_HANDLE_VALUE, LocalFree,
};
use windows_sys::Win32::Security::Authorization::{
    ConvertSidToStringSidW, ConvertStringSecurityDescriptorToSecurityDescriptorW, GetSecurityInfo,
    SDDL_REVISION_1, SE_FILE_OBJECT,
};
use windows_sys::Win32::Security::{
    ACCESS_ALLOWED_ACE, ACE_HEADER, ACL, DACL_SECURITY_INFORMATION, GetAce, GetTokenInformation,
    INHERIT_ONLY_ACE, OWNER_SECURITY_INFORMATION, PSID, SECURITY_ATTRIBUTES, TOKEN_QUERY,
    TOKEN_USER, TokenUser,
};
use windows_sys::Win32::Storage::FileSystem::{
    CREATE_NEW, CreateDirectoryW, CreateFileW, DELETE, FILE_APPEND_DATA, FILE_ATTRIBUTE_NORMAL,
    FILE_DELETE_CHILD, FILE_SHARE_DELETE, FILE_SHARE_READ, FILE_WRITE_DATA, WRITE_DAC, WRITE_OWNER,
};
use windows_sys::Win32::System::Threading::{GetCurrentProcess, OpenProcessToken};
use windows_sys::core::BOOL;

/// The system, the administrators, and whoever owns the file.
const TRUSTED: [&str; 3] = ["S-1-5-18", "S-1-5-32-544", "S-1-3-4"];

const WRITING: u32 = FILE_WRITE_DATA
    | FILE_APPEND_DATA
    | FILE_DELETE_CHILD
    | DELETE
    | WRITE_DAC
    | WRITE_OWNER
    | GENERIC_WRITE
    | GENERIC_ALL;

/// The two kinds of entry that an access list of a file ordinarily has.
const ALLOWS: u8 = 0;
const DENIES: u8 = 1;

pub fn check(succeeded: BOOL) -> io::Result<()> {
    if succeeded == 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}

/// Memory that the system has allocated for us.
struct Local(*mut c_void);

impl Drop for Local {
    fn drop(&mut self) {
        // SAFETY: it came from `LocalAlloc`, and nothing else frees it.
        unsafe { LocalFree(self.0) };
    }
}

/// # Safety
///
/// `account` must be a valid security identifier.
unsafe fn spell(account: PSID) -> io::Result<String> {
    let mut text = null_mut();
    // SAFETY: the caller vouches for `account`, and what the call leaves ends with a NUL.
    unsafe {
        check(ConvertSidToStringSidW(account, &mut text))?;
        let _freed = Local(text.cast());
        Ok(String::from_utf16_lossy(std::slice::from_raw_parts(text, libc::wcslen(text))))
    }
}

fn user() -> io::Result<String> {
    let mut token = null_mut();
    let mut answer = [0_u64; 16];
    let mut length = 0;
    // SAFETY: the token is new, so we own it. `answer` has the stated size and is aligned for
    // the `TOKEN_USER` that the second call leaves in it, which points into the same buffer.
    unsafe {
        check(OpenProcessToken(GetCurrentProcess(), TOKEN_QUERY, &mut token))?;
        let _closed = OwnedHandle::from_raw_handle(token);
        let size = size_of_val(&answer) as u32;
        check(GetTokenInformation(
            token,
            TokenUser,
            answer.as_mut_ptr().cast(),
            size,
            &mut length,
        ))?;
        spell((*answer.as_ptr().cast::<TOKEN_USER>()).User.Sid)
    }
}

#[derive(PartialEq)]
struct Permissions {
    owner: String,
    /// Whether it allows, the account and the rights. `None` if there is no list, so that anyone
    /// may do anything, or if it has an entry that we cannot read.
    entries: Option<Vec<(bool, String, u32)>>,
}

fn permissions(file: &File) -> io::Result<Permissions> {
    let mut owner = null_mut();
    let mut list = null_mut();
    let mut whole = Local(null_mut());
    let wanted = OWNER_SECURITY_INFORMATION | DACL_SECURITY_INFORMATION;
    // SAFETY: the handle is open. `owner` and `list` point into `whole`, which outlives their use.
    unsafe {
        let handle = file.as_raw_handle();
        let kind = SE_FILE_OBJECT;
        match GetSecurityInfo(
            handle,
            kind,
            wanted,
            &mut owner,
            null_mut(),
            &mut list,
            null_mut(),
            &mut whole.0,
        ) {
            0 if owner.is_null() => Err(io::ErrorKind::Unsupported.into()),
            0 => Ok(Permissions { owner: spell(owner)?, entries: entries(list) }),
            error => Err(io::Error::from_raw_os_error(error as i32)),
        }
    }
}

/// # Safety
///
/// `list` must be null or a valid access list.
unsafe fn entries(list: *const ACL) -> Option<Vec<(bool, String, u32)>> {
    let mut found = Vec::new();
    // SAFETY: the caller vouches for `list`. Each entry starts with a header, and both kinds that
    // are read further have the layout of `ACCESS_ALLOWED_ACE`.
    unsafe {
        for position in 0..list.as_ref()?.AceCount {
            let mut entry = null_mut();
            check(GetAce(list, position.into(), &mut entry)).ok()?;
            let header = *entry.cast::<ACE_HEADER>();
            if u32::from(header.AceFlags) & INHERIT_ONLY_ACE != 0 {
                continue;
            }
            let entry = [ALLOWS, DENIES]
                .contains(&header.AceType)
                .then(|| entry.cast::<ACCESS_ALLOWED_ACE>())?;
            let account = spell((&raw mut (*entry).SidStart).cast()).ok()?;
            found.push((header.AceType == ALLOWS, account, (*entry).Mask));
        }
    }
    Some(found)
}

/// Whether only the user or an administrator can have written it.
pub fn is_guarded(file: &File) -> io::Result<bool> {
    let Permissions { owner, entries } = permissions(file)?;
    let user = user()?;
    let is_trusted = |account: &str| account == user || TRUSTED.contains(&account);
    let is_harmless = |(allows, account, rights): &(bool, String, u32)| {
        !allows || rights & WRITING == 0 || is_trusted(account)
    };
    Ok(is_trusted(&owner) && entries.is_some_and(|all| all.iter().all(is_harmless)))
}

/// A file system that keeps no permissions has the same for all.
pub fn are_alike(one: &File, other: &File) -> bool {
    permissions(one).ok() == permissions(other).ok()
}

/// The permissions of what only the user and the system may open.
pub struct Private(Local);

impl Private {
    pub fn new() -> io::Result<Self> {
        let text = format!("D:P(A;OICI;FA;;;{})(A;OICI;FA;;;SY)\0", user()?);
        let text: Vec<u16> = text.encode_utf16().collect();
        let mut made = Local(null_mut());
        // SAFETY: `text` ends with a NUL.
        check(unsafe {
            ConvertStringSecurityDescriptorToSecurityDescriptorW(
                text.as_ptr(),
                SDDL_REVISION_1,
                &mut made.0,
                null_mut(),
            )
        })?;
        Ok(Self(made))
    }

    fn attributes(&self) -> SECURITY_ATTRIBUTES {
        SECURITY_ATTRIBUTES {
            nLength: size_of::<SECURITY_ATTRIBUTES>() as u32,
            lpSecurityDescriptor: self.0.0,
            bInheritHandle: 0,
        }
    }

    pub fn create_folder(&self, path: &Path) -> io::Result<()> {
        // SAFETY: the name ends with a NUL, and it and the attributes outlive the call.
        check(unsafe { CreateDirectoryW(wide(path).as_ptr(), &self.attributes()) })
    }

    pub fn create_file(&self, path: &Path) -> io::Result<File> {
        let access = GENERIC_READ | GENERIC_WRITE;
        let sharing = FILE_SHARE_READ | FILE_SHARE_DELETE;
        // SAFETY: as for a folder. The handle is new, so nothing else owns it.
        unsafe {
            match CreateFileW(
                wide(path).as_ptr(),
                access,
                sharing,
                &self.attributes(),
                CREATE_NEW,
                FILE_ATTRIBUTE_NORMAL,
                null_mut(),
            ) {
                INVALID_HANDLE_VALUE => Err(io::Error::last_os_error()),
                handle => Ok(File::from_raw_handle(handle)),
            }
        }
    }
}

fn wide(path: &Path) -> Vec<u16> {
    path.as_os_str().encode_wide().chain([0]).collect()
}
