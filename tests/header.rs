//! The committed header is what cbindgen makes of the sources.

use std::path::Path;
use std::{env, fs};

const SOURCES: [&str; 5] =
    ["capi/handle.rs", "capi/packages.rs", "capi/callbacks.rs", "capi/paths.rs", "tcl/exports.rs"];

fn version_macros() -> String {
    format!(
        "\n/* The version of this header. Rpkg_Version gives that of the library. */\n\
         #define RPKG_VERSION \"{}\"\n\
         #define RPKG_VERSION_MAJOR {}\n\
         #define RPKG_VERSION_MINOR {}\n\
         #define RPKG_VERSION_PATCH {}\n",
        env!("CARGO_PKG_VERSION"),
        env!("CARGO_PKG_VERSION_MAJOR"),
        env!("CARGO_PKG_VERSION_MINOR"),
        env!("CARGO_PKG_VERSION_PATCH"),
    )
}

#[test]
fn header_is_current() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut config = cbindgen::Config::from_file(root.join("cbindgen.toml")).unwrap();
    config.after_includes = Some(version_macros() + &config.after_includes.unwrap_or_default());
    let builder = cbindgen::Builder::new().with_config(config);
    let builder =
        SOURCES.iter().fold(builder, |builder, file| builder.with_src(root.join("src").join(file)));
    let mut generated = Vec::new();
    builder.generate().unwrap().write(&mut generated);

    let header = root.join("include/rpackage.h");
    if env::var_os("RPACKAGE_GENERATE").is_some() {
        let draft = header.with_extension("draft");
        fs::write(&draft, &generated).unwrap();
        fs::rename(&draft, &header).unwrap();
    }
    assert!(
        fs::read(&header).unwrap() == generated,
        "include/rpackage.h is stale: run `make generated`"
    );
}
