//! What the dynamic loader has mapped.

use std::ops::Range;

/// The segment of a shared library that holds `address`. `None` if that is in the program itself.
#[cfg(any(target_os = "linux", target_os = "freebsd"))]
pub fn library_around(address: usize) -> Option<Range<usize>> {
    use libc::{c_int, c_void};

    struct Quest {
        address: usize,
        is_program: bool,
        found: Option<Range<usize>>,
    }

    unsafe extern "C" fn visit(
        info: *mut libc::dl_phdr_info,
        _: usize,
        quest: *mut c_void,
    ) -> c_int {
        // SAFETY: the loader passes a valid description, with `dlpi_phnum` headers, and `quest`
        // is the variable below.
        let (info, headers, quest) = unsafe {
            let info = &*info;
            (
                info,
                std::slice::from_raw_parts(info.dlpi_phdr, info.dlpi_phnum.into()),
                &mut *quest.cast::<Quest>(),
            )
        };
        // The program comes first.
        if std::mem::take(&mut quest.is_program) {
            return 0;
        }
        let loaded = headers.iter().filter(|header| header.p_type == libc::PT_LOAD);
        let mut segments = loaded.map(|header| {
            let start = info.dlpi_addr.wrapping_add(header.p_vaddr) as usize;
            start..start.wrapping_add(header.p_memsz as usize)
        });
        quest.found = segments.find(|segment| segment.contains(&quest.address));
        quest.found.is_some().into()
    }

    let mut quest = Quest { address, is_program: true, found: None };
    // SAFETY: `visit` has the signature that the loader expects, and `quest` outlives the call.
    unsafe { libc::dl_iterate_phdr(Some(visit), (&raw mut quest).cast()) };
    quest.found
}

/// The code of the DLL that holds `address`. `None` if that is in the program itself.
#[cfg(windows)]
pub fn library_around(address: usize) -> Option<Range<usize>> {
    use std::ptr::{null, without_provenance};
    use windows_sys::Win32::System::LibraryLoader::GetModuleHandleW;
    use windows_sys::Win32::System::Memory::{MEMORY_BASIC_INFORMATION, VirtualQuery};

    let mut region = MEMORY_BASIC_INFORMATION::default();
    // SAFETY: the address is only asked about, and `region` has the size that is stated.
    let (filled, program) = unsafe {
        let size = size_of_val(&region);
        (VirtualQuery(without_provenance(address), &mut region, size), GetModuleHandleW(null()))
    };
    // A DLL is one allocation, and the region runs to the end of the address's section.
    (filled != 0 && region.AllocationBase != program)
        .then(|| region.AllocationBase.addr()..region.BaseAddress.addr() + region.RegionSize)
}

/// Here the caller has to tell Tcl's commands by a slower way.
#[cfg(not(any(target_os = "linux", target_os = "freebsd", windows)))]
pub fn library_around(_address: usize) -> Option<Range<usize>> {
    None
}
