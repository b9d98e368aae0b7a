//! What the dynamic loader has mapped.

use std::ops::Range;

/// Gives `visit` the kind and the addresses of each segment of each loaded object, with the
/// object's position. The program is at 0.
#[cfg(any(target_os = "linux", target_os = "freebsd"))]
fn for_each_segment<F: FnMut(usize, u32, Range<usize>)>(visit: F) {
    use libc::{c_int, c_void};

    unsafe extern "C" fn visit_object<F: FnMut(usize, u32, Range<usize>)>(
        info: *mut libc::dl_phdr_info,
        _: usize,
        state: *mut c_void,
    ) -> c_int {
        // SAFETY: the loader passes a valid description, with `dlpi_phnum` headers, and `state`
        // is the variable below.
        let (base, headers, (position, visit)) = unsafe {
            let info = &*info;
            let headers = std::slice::from_raw_parts(info.dlpi_phdr, info.dlpi_phnum.into());
            (info.dlpi_addr, headers, &mut *state.cast::<(usize, F)>())
        };
        for header in headers {
            let start = base.wrapping_add(header.p_vaddr) as usize;
            visit(*position, header.p_type, start..start.wrapping_add(header.p_memsz as usize));
        }
        *position += 1;
        0
    }

    let mut state = (0_usize, visit);
    // SAFETY: `visit_object` has the signature that the loader expects, and `state` outlives the call.
    unsafe { libc::dl_iterate_phdr(Some(visit_object::<F>), (&raw mut state).cast()) };
}

/// The segment of a shared library that holds `address`. `None` if that is in the program itself.
#[cfg(any(target_os = "linux", target_os = "freebsd"))]
pub fn library_around(address: usize) -> Option<Range<usize>> {
    let mut found = None;
    for_each_segment(|object, kind, addresses| {
        if object > 0 && kind == libc::PT_LOAD && addresses.contains(&address) {
            found = Some(addresses);
        }
    });
    found
}

/// How much thread-local data the process has. glibc takes it out of the stack of each new thread.
#[cfg(unix)]
pub fn thread_local_bytes() -> usize {
    let total = std::cell::Cell::new(0);
    #[cfg(target_os = "linux")]
    for_each_segment(|_, kind, addresses| {
        if kind == libc::PT_TLS {
            total.set(total.get() + addresses.len());
        }
    });
    total.get()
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
