//! Which kind of file system an open file is on.

use std::fs::File;
use std::io::Read;
use std::mem::MaybeUninit;
use std::os::fd::RawFd;

use super::files::Storage;
use crate::text::contains;

const FUSE: u32 = 0x6573_5546;

pub fn storage_of(file: RawFd, device: u64) -> Storage {
    let mut system = MaybeUninit::<libc::statfs64>::uninit();
    // SAFETY: `system` has room for the answer, and is read only if there is one.
    let magic = unsafe {
        (libc::fstatfs64(file, system.as_mut_ptr()) == 0)
            .then(|| system.assume_init().f_type as u32)
    };
    match magic {
        // ext2 to ext4, XFS, Btrfs, F2FS and ZFS.
        Some(0xEF53 | 0x5846_5342 | 0x9123_683E | 0xF2F5_2010 | 0x2FC1_2FC1) => Storage::Local,
        Some(0x794C_7630) => Storage::Layered,
        // squashfs, EROFS, cramfs, romfs, ISO 9660 and aufs.
        Some(0x7371_7368 | 0xE0F5_E1E2 | 0x28CD_3D45 | 0x7275 | 0x9660 | 0x6175_6673) => {
            Storage::Image
        }
        // NFS, CIFS, SMB 2, Lustre, GPFS, Ceph and AFS.
        Some(
            0x6969 | 0xFF53_4D42 | 0xFE53_4D42 | 0x0BD0_0BD0 | 0x4750_4653 | 0x00C3_6400
            | 0x5346_414F,
        ) => Storage::Remote,
        Some(FUSE) => {
            File::open("/proc/self/mountinfo").map_or(Storage::Other, |it| fuse_storage(it, device))
        }
        _ => Storage::Other,
    }
}

/// Containers without root mount their images and overlays through FUSE, which has one magic number.
/// A worker may ask, so this allocates nothing.
fn fuse_storage(mut mountinfo: impl Read, device: u64) -> Storage {
    let mut block = [0; 4096];
    // The start of a line holds all that we want.
    let mut line = [0; 8192];
    let mut length = 0;
    while let Ok(count @ 1..) = mountinfo.read(&mut block) {
        for &byte in &block[..count] {
            if byte != b'\n' {
                line[length] = byte;
                length = (length + 1).min(line.len() - 1);
            } else if let Some(kind) = kind_of_mount(&line[..std::mem::take(&mut length)], device) {
                let images = ["squash", "overlay", "union", "erofs", "iso"];
                let is_image = images.iter().any(|word| contains(kind, word));
                return if is_image { Storage::Image } else { Storage::Other };
            }
        }
    }
    Storage::Other
}

/// The type of file system in a line of `mountinfo`, if that is about this device.
fn kind_of_mount(line: &[u8], device: u64) -> Option<&[u8]> {
    let mut fields = line.split(|&byte| byte == b' ');
    let (major, minor) = str::from_utf8(fields.nth(2)?).ok()?.split_once(':')?;
    if libc::makedev(major.parse().ok()?, minor.parse().ok()?) != device {
        return None;
    }
    fields.skip_while(|field| *field != b"-").nth(1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fuse_mount_is_told_by_its_type() {
        let mountinfo = "40 25 0:41 / /squash ro - fuse.slow_disk slow_disk ro\n\
                         41 25 0:42 / /a rw shared:1 - fuse.fuse-overlayfs fuse-overlayfs rw\n\
                         42 25 0:43 / /b ro - fuse.squashfuse_ll squashfuse_ll ro\n";
        let kinds = [41, 42, 43, 44]
            .map(|minor| fuse_storage(mountinfo.as_bytes(), libc::makedev(0, minor)));
        assert_eq!(kinds, [Storage::Other, Storage::Image, Storage::Image, Storage::Other]);
    }
}
