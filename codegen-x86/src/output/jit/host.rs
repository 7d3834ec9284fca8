//! What the loader asks of the operating system: symbols, page protection and unwinding.
#![allow(unsafe_code)]

use std::ffi::{CStr, CString, c_void};
use std::io;
use std::ops::Range;

use memmap2::MmapMut;

use crate::{Error, ErrorKind};

pub(super) const PAGE: usize = 4096;

unsafe extern "C" {
    fn __register_frame(table: *const u8);
    fn __deregister_frame(table: *const u8);
}

/// Handles for `dlsym`. They are never closed, since code may outlive the loader that found it.
pub(super) struct Libraries(Vec<*mut c_void>);

impl Libraries {
    pub(super) fn open(names: &[String], process: bool) -> Result<Self, Error> {
        let open = |name: &String| {
            let path =
                CString::new(name.as_str()).map_err(|_| format!("{name:?} is not a file name"))?;
            // SAFETY: the name ends in a zero. Running the library's constructors is what was asked for.
            let handle = unsafe { libc::dlopen(path.as_ptr(), libc::RTLD_NOW) };
            if handle.is_null() {
                // SAFETY: after a failure, `dlerror` gives a string that lasts until this thread's next call.
                return Err(unsafe { CStr::from_ptr(libc::dlerror()) }
                    .to_string_lossy()
                    .into_owned());
            }
            Ok(handle)
        };
        let opened = names.iter().map(open).chain(process.then_some(Ok(libc::RTLD_DEFAULT)));
        opened
            .collect::<Result<_, String>>()
            .map(Self)
            .map_err(|message| Error::new(ErrorKind::System, message))
    }

    pub(super) fn find(&self, name: &str) -> Option<usize> {
        let name = CString::new(name).ok()?;
        // SAFETY: each handle is open, and the name ends in a zero.
        let mut found = self.0.iter().map(|&handle| unsafe { libc::dlsym(handle, name.as_ptr()) });
        found.find(|address| !address.is_null()).map(|address| address.expose_provenance())
    }
}

/// Memory that has been given its final protection, and whose unwind table is registered.
pub(super) struct Sealed {
    map: MmapMut,
    unwind_table: usize,
}

impl Sealed {
    /// Both ranges are whole pages. `unwind_table` is the offset of an `.eh_frame` that ends in a zero length.
    pub(super) fn new(
        mut map: MmapMut,
        code: Range<usize>,
        constants: Range<usize>,
        unwind_table: usize,
    ) -> io::Result<Self> {
        for (range, protection) in
            [(code, libc::PROT_READ | libc::PROT_EXEC), (constants, libc::PROT_READ)]
        {
            let pages = &mut map[range];
            // SAFETY: the pages are in the mapping, which is not handed out as a slice again.
            if unsafe { libc::mprotect(pages.as_mut_ptr().cast(), pages.len(), protection) } != 0 {
                return Err(io::Error::last_os_error());
            }
        }
        // SAFETY: the table is well formed, and stays mapped until `drop` has withdrawn it.
        unsafe { __register_frame(map.as_ptr().wrapping_add(unwind_table)) };
        Ok(Self { map, unwind_table })
    }
}

impl Drop for Sealed {
    fn drop(&mut self) {
        // SAFETY: this is the table that `new` registered.
        unsafe { __deregister_frame(self.map.as_ptr().wrapping_add(self.unwind_table)) };
    }
}
