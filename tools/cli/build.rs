//! Embeds the library's sources, and makes the executable stand in for `libjvm.so`.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

const LIBRARY: &str = "classes/wherevm";

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=tools/cli/build.rs");
    println!("cargo::rerun-if-changed={LIBRARY}");
    if env::var("CARGO_CFG_TARGET_OS").as_deref() == Ok("linux") {
        export_jvm_interface();
    }
    fs::write(Path::new(&env::var_os("OUT_DIR").unwrap_or_default()).join("library.rs"), library_table()?)
}

/// The JDK's native libraries link against these symbols.
fn export_jvm_interface() {
    println!("cargo::rustc-link-arg-bins=-Wl,-soname,libjvm.so");
    for prefix in ["JVM_", "JNI_", "jio_"] {
        println!("cargo::rustc-link-arg-bins=-Wl,--export-dynamic-symbol={prefix}*");
    }
}

/// The value of `PACKAGES` in `library.rs`.
fn library_table() -> io::Result<String> {
    let name = |path: &Path| path.strip_prefix("classes").unwrap_or(path).with_extension("");
    let mut table = String::from("&[");
    for package in entries(Path::new(LIBRARY))?.iter().filter(|path| path.is_dir()) {
        table += &format!("({:?}, &[", name(package));
        for file in entries(package)?.iter().filter(|path| path.extension().is_some_and(|extension| extension == "pj"))
        {
            table += &format!("({:?}, {:?}),\n", name(file), fs::read_to_string(file)?);
        }
        table += "]),";
    }
    Ok(table + "]")
}

fn entries(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut paths = fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    paths.sort();
    Ok(paths)
}
