//! Finds Tcl, and compiles the shim against its header and stub library.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::{env, fs, io, process};

const HOW_TO_GET_TCL: &str = "\
rpackage needs the header and the stub library of Tcl 8.6, 9.0 or 9.1.
  Debian, Ubuntu:  apt-get install tcl-dev pkg-config
  Fedora:          dnf install tcl-devel pkgconf
  Any other Tcl:   set TCL_CONFIG=/path/to/tclConfig.sh";

struct Tcl {
    version: String,
    include_dirs: Vec<PathBuf>,
    stub_library: PathBuf,
    /// Where its scripts are installed, and where its programs, on the system that it runs on.
    prefix: String,
    exec_prefix: String,
    /// `TCL_PACKAGE_PATH`, which only `tclConfig.sh` has.
    package_path: Option<String>,
}

/// Where a Tcl searches when the environment says nothing. Each is a Tcl list.
#[derive(Default)]
struct Folders {
    script_library: String,
    package_path: String,
    module_path: String,
}

/// Prints the fields of `Folders`. A host without Tcl cannot read an archive that Tcl mounts.
const PRINT_FOLDERS: &str = r"
    catch {fconfigure stdout -encoding utf-8}
    foreach folders [list [list [info library]] $auto_path [tcl::tm::path list]] {
        puts [lsearch -all -inline -not $folders //zipfs:*]
    }
";

fn main() {
    for variable in ["TCL_CONFIG", "TCL_SYSROOT"] {
        println!("cargo::rerun-if-env-changed={variable}");
    }
    println!("cargo::rerun-if-changed=tcl-ext/shim.c");
    println!("cargo::rustc-check-cfg=cfg(tcl9, fuzzing)");

    let found = match env::var_os("TCL_CONFIG").filter(|path| !path.is_empty()) {
        Some(path) => from_config(Path::new(&path)),
        None => from_pkg_config(),
    };
    if let Err(problem) = found.and_then(|tcl| build_against(&tcl)) {
        eprintln!("error: {problem}\n\n{HOW_TO_GET_TCL}");
        process::exit(1);
    }
}

fn build_against(tcl: &Tcl) -> Result<(), String> {
    if tcl.version.starts_with("9.") {
        println!("cargo::rustc-cfg=tcl9");
    } else if !tcl.version.starts_with("8.6") {
        return Err(format!("found Tcl {}, which is not supported", tcl.version));
    }
    if !tcl.include_dirs.iter().any(|dir| dir.join("tcl.h").exists()) {
        return Err(format!("no tcl.h in {:?}", tcl.include_dirs));
    }

    cc::Build::new()
        .file("tcl-ext/shim.c")
        .includes(&tcl.include_dirs)
        .define("USE_TCL_STUBS", None)
        .flag_if_supported("-fvisibility=hidden")
        .warnings(true)
        .compile("rpackage_shim");

    // A copy keeps the stub library's folder, which may hold another libc, off the link path.
    let out_dir = PathBuf::from(env::var_os("OUT_DIR").ok_or("OUT_DIR is not set")?);
    fs::read(&tcl.stub_library)
        .and_then(|archive| fs::write(out_dir.join("librpackage_stubs.a"), archive))
        .map_err(|error| format!("can't copy {}: {error}", tcl.stub_library.display()))?;
    println!("cargo::rustc-link-lib=static=rpackage_stubs");

    name_library(tcl, &out_dir);
    record_folders(tcl);
    link_for_quick_load();
    avoid_statx();
    build_preload(&out_dir)?;
    name_evaluator(tcl).map_err(|error| format!("can't read the sources: {error}"))
}

/// For `Rpkg_UseDefaultPaths`. On Windows a Tcl finds its folders from where it lies, and a path of
/// the building machine may be one that any user can make, so none is recorded.
fn record_folders(tcl: &Tcl) {
    let folders = if env::var_os("CARGO_CFG_WINDOWS").is_some() {
        Folders::default()
    } else {
        ask_for_folders(tcl).unwrap_or_else(|| configured_folders(tcl))
    };
    println!("cargo::rustc-env=RPACKAGE_TCL_SCRIPT_LIBRARY={}", folders.script_library);
    println!("cargo::rustc-env=RPACKAGE_TCL_PACKAGE_PATH={}", folders.package_path);
    println!("cargo::rustc-env=RPACKAGE_TCL_MODULE_PATH={}", folders.module_path);
}

/// Only the shell knows of a vendor's edits, such as where Debian keeps msgcat.
fn ask_for_folders(tcl: &Tcl) -> Option<Folders> {
    let has_sysroot = env::var_os("TCL_SYSROOT").is_some_and(|root| !root.is_empty());
    if has_sysroot || env::var_os("HOST") != env::var_os("TARGET") {
        return None;
    }
    let (major, minor) = major_and_minor(tcl);
    let mut shell = process::Command::new(format!("{}/bin/tclsh{major}.{minor}", tcl.exec_prefix));
    // The builder's own settings must not end up in the library.
    shell.env_clear().env("RPACKAGE_DISABLE", "1");
    shell.envs(env::var_os("LD_LIBRARY_PATH").map(|path| ("LD_LIBRARY_PATH", path)));
    let script = Path::new(&env::var_os("OUT_DIR")?).join("folders.tcl");
    fs::write(&script, PRINT_FOLDERS).ok()?;
    let output = shell.arg(script).output().ok().filter(|output| output.status.success())?;
    let printed = String::from_utf8(output.stdout).ok()?;
    let [script_library, package_path, module_path] = Vec::from_iter(printed.lines())[..] else {
        return None;
    };
    Some(Folders {
        script_library: script_library.into(),
        package_path: package_path.into(),
        module_path: module_path.into(),
    })
}

/// Where upstream's `make install` puts things, for a Tcl whose shell cannot run here.
fn configured_folders(tcl: &Tcl) -> Folders {
    if !tcl.prefix.starts_with('/') {
        return Folders::default();
    }
    let (major, minor) = major_and_minor(tcl);
    let lib = format!("{}/lib", tcl.prefix);
    let mut modules = vec![format!("{{{lib}/tcl{major}/site-tcl}}")];
    for each in 0..=minor {
        modules.push(format!("{{{lib}/tcl{major}/{major}.{each}}}"));
    }
    let package_path = match &tcl.package_path {
        None => format!("{{{}/lib}}", tcl.exec_prefix),
        // Early releases write a Tcl list, and later ones put colons between the folders.
        Some(folders) if folders.contains(':') => format!("{{{}}}", folders.replace(':', "} {")),
        Some(folders) => folders.clone(),
    };
    Folders {
        script_library: format!("{{{lib}/tcl{major}.{minor}}}"),
        package_path,
        module_path: modules.join(" "),
    }
}

fn major_and_minor(tcl: &Tcl) -> (u32, u32) {
    let mut numbers = tcl.version.split(|letter: char| !letter.is_ascii_digit());
    let mut next = || numbers.next().and_then(|number| number.parse().ok()).unwrap_or(0);
    (next(), next())
}

/// A digest of all that decides what an index evaluates to, which keeps caches apart.
fn name_evaluator(tcl: &Tcl) -> io::Result<()> {
    let parts = ["codec.rs", "discovery", "release.rs", "resolver", "script", "text.rs", "version"];
    let mut pending = Vec::from(parts.map(|part| Path::new("src").join(part)));
    for part in pending.iter() {
        println!("cargo::rerun-if-changed={}", part.display());
    }
    let mut digest = DefaultHasher::new();
    (tcl.version.starts_with("9."), env::var_os("CARGO_CFG_TARGET_FAMILY")).hash(&mut digest);
    while let Some(path) = pending.pop() {
        if path.is_dir() {
            for entry in fs::read_dir(path)? {
                pending.push(entry?.path());
            }
            pending.sort();
        } else {
            fs::read(path)?.hash(&mut digest);
        }
    }
    println!("cargo::rustc-env=RPACKAGE_EVALUATOR={:016x}", digest.finish());
    Ok(())
}

/// Gives the library the name that a program linked with it will ask for. A DLL has only its own.
fn name_library(tcl: &Tcl, out_dir: &Path) {
    let stem = if tcl.version.starts_with("9.") { "librpackage-tcl9" } else { "librpackage" };
    let is = |key: &str, value: &str| env::var(key).is_ok_and(|it| it == value);
    let (built, name, option) = if is("CARGO_CFG_TARGET_VENDOR", "apple") {
        ("librpackage.dylib", format!("{stem}.0.dylib"), "-install_name,@rpath/")
    } else if is("CARGO_CFG_TARGET_FAMILY", "unix") {
        ("librpackage.so", format!("{stem}.so.0"), "-soname,")
    } else {
        return;
    };
    println!("cargo::rustc-link-arg-cdylib=-Wl,{option}{name}");
    // A program linked against the build folder looks for that name there. Cargo has no say in
    // it, so this is a courtesy.
    if let Some(profile_dir) = out_dir.ancestors().nth(3) {
        link_in(profile_dir, built, &name);
    }
}

/// Puts the library that `rpackage exec` preloads beside the main one. Other systems do without.
fn build_preload(out_dir: &Path) -> Result<(), String> {
    println!("cargo::rerun-if-changed=tcl-ext/preload");
    let is_linux = env::var("CARGO_CFG_TARGET_OS").is_ok_and(|name| name == "linux");
    let Some(profile_dir) = out_dir.ancestors().nth(3).filter(|_| is_linux) else { return Ok(()) };
    let link = |name: &str, inputs: &[&str]| {
        let mut compiler = cc::Build::new().opt_level(2).debug(false).get_compiler().to_command();
        compiler.args(["-shared", "-nostdlib", "-fvisibility=hidden", "-fno-stack-protector"]);
        compiler.args(["-U_FORTIFY_SOURCE", "-fno-strict-aliasing", "-fno-builtin", "-s"]);
        compiler.args(["-fno-delete-null-pointer-checks", "-o"]).arg(out_dir.join(name));
        compiler.args(inputs).status().is_ok_and(|status| status.success())
            && fs::rename(out_dir.join(name), profile_dir.join(name)).is_ok()
    };
    // An empty one keeps the loader of a 32-bit program quiet, if this compiler can make it.
    if env::var("TARGET").is_ok_and(|name| name == "x86_64-unknown-linux-gnu") {
        link("rpackage-preload-32.so", &["-m32", "-x", "c", "/dev/null"]);
    }
    let sources = ["children", "copies", "interpreters", "objects"];
    let sources = sources.map(|name| format!("tcl-ext/preload/{name}.c"));
    if !link("rpackage-preload.so", &sources.each_ref().map(String::as_str)) {
        return Err("can't build tcl-ext/preload".into());
    }
    link_in(profile_dir, "rpackage-preload.so", "preload-before-libasan.so");
    Ok(())
}

/// It fails harmlessly if the link exists.
fn link_in(folder: &Path, target: &str, name: &str) {
    let _ = process::Command::new("ln").args(["-s", target]).arg(folder.join(name)).output();
}

/// `tcl-ext/statx.c` says why. Rust calls `statx` only with glibc.
fn avoid_statx() {
    println!("cargo::rerun-if-changed=tcl-ext/statx.c");
    if env::var("TARGET").is_ok_and(|name| name.contains("-linux-gnu")) {
        let mut build = cc::Build::new();
        build.file("tcl-ext/statx.c").flag("-fvisibility=hidden").compile("rpackage_statx");
        for kind in ["cdylib", "bins"] {
            println!("cargo::rustc-link-arg-{kind}=-Wl,--wrap=statx,--undefined=__wrap_statx");
        }
    }
}

/// Only with GCC and the default linker, where both steps are known to work.
fn link_for_quick_load() {
    let mut compiler = cc::Build::new().get_compiler().to_command();
    let answer = compiler.arg("-print-file-name=libgcc_eh.a").output().map(|it| it.stdout);
    let unwinder = String::from_utf8(answer.unwrap_or_default()).unwrap_or_default();
    let has = |key: &str, part: &str| env::var(key).is_ok_and(|it| it.contains(part));
    let has_own_linker = has("CARGO_ENCODED_RUSTFLAGS", "link") || has("RUSTC_LINKER", "");
    if !has("TARGET", "-linux-gnu") || !Path::new(unwinder.trim()).is_absolute() || has_own_linker {
        return;
    }
    // To load the shared unwinder is a third of our load time, and no panic leaves the library.
    println!("cargo::rustc-link-arg-cdylib=-Wl,--whole-archive,-lgcc_eh,--no-whole-archive");
    println!("cargo::rustc-link-arg-bins=-Wl,--whole-archive,-lgcc_eh,--no-whole-archive");
    let script = std::path::absolute("tcl-ext/rarely-run.ld").unwrap_or_default();
    println!("cargo::rerun-if-changed=tcl-ext/rarely-run.ld");
    println!("cargo::rustc-link-arg-cdylib=-T{}", script.display());
}

fn from_pkg_config() -> Result<Tcl, String> {
    let (name, library) = ["tcl", "tcl8.6", "tcl9.0", "tcl9.1"]
        .iter()
        .find_map(|name| {
            pkg_config::Config::new()
                .cargo_metadata(false)
                .print_system_cflags(true)
                .print_system_libs(true)
                .probe(name)
                .ok()
                .map(|library| (name, library))
        })
        .ok_or("pkg-config knows no Tcl")?;
    let stub = library.libs.iter().find(|name| name.starts_with("tclstub"));
    let archive = format!("lib{}.a", stub.ok_or("Tcl's pkg-config file names no stub library")?);
    let stub_library = (library.link_paths.iter())
        .map(|dir| dir.join(&archive))
        .find(|path| path.exists())
        .ok_or(format!("no {archive} in {:?}", library.link_paths))?;
    let variable = |key: &str| pkg_config::get_variable(name, key).unwrap_or_default();
    Ok(Tcl {
        version: library.version,
        include_dirs: library.include_paths,
        stub_library,
        prefix: variable("prefix"),
        exec_prefix: variable("exec_prefix"),
        package_path: None,
    })
}

/// `TCL_SYSROOT` is put before the file's paths, for a Tcl inside another system's tree.
fn from_config(path: &Path) -> Result<Tcl, String> {
    println!("cargo::rerun-if-changed={}", path.display());
    // The shell reads it, because some distributions ship one that only sources another.
    let output = process::Command::new("sh")
        .args(["-c", r#"set -a; . "$1" && env"#, "sh"])
        .arg(std::path::absolute(path).map_err(|error| error.to_string())?)
        .output()
        .map_err(|error| format!("can't run sh: {error}"))?;
    if !output.status.success() {
        return Err(format!("can't read TCL_CONFIG, {}", path.display()));
    }
    let listing = String::from_utf8_lossy(&output.stdout);
    let values: HashMap<&str, &str> = listing.lines().filter_map(|l| l.split_once('=')).collect();
    let value = |key: &str| -> Result<&str, String> {
        values.get(key).copied().ok_or(format!("{} does not set {key}", path.display()))
    };
    let sysroot = env::var("TCL_SYSROOT").unwrap_or_default();
    let rooted = |path: &str| PathBuf::from(format!("{sysroot}{path}"));
    Ok(Tcl {
        version: format!("{}{}", value("TCL_VERSION")?, value("TCL_PATCH_LEVEL")?),
        include_dirs: vec![rooted(value("TCL_INCLUDE_SPEC")?.trim_start_matches("-I"))],
        stub_library: rooted(value("TCL_STUB_LIB_PATH")?),
        prefix: value("TCL_PREFIX").unwrap_or_default().into(),
        exec_prefix: value("TCL_EXEC_PREFIX").unwrap_or_default().into(),
        package_path: value("TCL_PACKAGE_PATH").ok().map(str::to_owned),
    })
}
