//! Where the parts of rpackage lie.

use crate::discovery::path;
use crate::os;
use crate::text::Text;

/// The files of one installation or checkout. Paths are absolute, and as the system takes them.
pub struct Installation {
    /// The folder of the scripts in `tcl-ext/boot`.
    pub boot: Text,
    /// Versions of Tcl, each with the place of the library for it.
    pub builds: Vec<(Text, Text)>,
}

impl Installation {
    /// The preload library, as `LD_PRELOAD` has to name it. `None` where there is none, or if the
    /// loader would misread its path.
    pub fn preload(&self) -> Option<Text> {
        let in_boot = |name: &str| path::child(&self.boot, name.as_bytes());
        let built = self.builds.iter().filter_map(|(_, library)| {
            Some(path::child(path::dirname(library)?, b"rpackage-preload.so"))
        });
        let file = [in_boot("preload.so")].into_iter().chain(built).find(|it| os::is_file(it))?;
        if file.iter().any(|byte| byte.is_ascii_whitespace() || b":$".contains(byte)) {
            return None;
        }
        // The loader fills this in, so that a 32-bit program gets a file that it can load.
        let has_variants = os::is_file(&in_boot("preloadi686.so"));
        Some(if has_variants { in_boot("preload${PLATFORM}.so") } else { file })
    }
}
