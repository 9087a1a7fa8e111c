//! Passes on where Python is, since its library is often outside the loader's path.

use std::path::{Path, PathBuf};

fn main() {
    let config = pyo3_build_config::get();
    println!(
        "cargo::rustc-env=DUECA_PYTHON={}",
        config.executable().unwrap_or("python3")
    );
    let Some((folder, name)) = config.lib_dir().zip(config.lib_name()) else {
        return;
    };
    println!("cargo::metadata=folder={folder}");
    // For a module's tests: cargo has the loader look in such a folder, if it is in the target's.
    let own = PathBuf::from(std::env::var_os("OUT_DIR").expect("cargo sets it"));
    let file = format!("lib{name}.so.1.0");
    _ = std::fs::remove_file(own.join(&file));
    _ = std::os::unix::fs::symlink(Path::new(folder).join(&file), own.join(&file));
    println!("cargo::rustc-link-search=native={}", own.display());
}
