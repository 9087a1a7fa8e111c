//! Generates a module per set of `.dco` files.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::{env, fs};

use dueca_codegen::Generator;

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-env-changed=DUECA_CONFORMANCE_DIR");
    let out = PathBuf::from(env::var("OUT_DIR")?);
    let generate = |name: &str, folder: Option<&Path>| -> Result<(), Box<dyn Error>> {
        let mut generator = Generator::new();
        if let Some(folder) = folder {
            println!("cargo::rerun-if-changed={}", folder.display());
            generator.input(folder);
        }
        let schema = generator.check()?;
        if !schema.warnings().is_empty() {
            return Err(schema.warnings().clone().into());
        }
        Ok(fs::write(out.join(format!("{name}.rs")), schema.to_rust())?)
    };
    generate("written", Some(Path::new("written")))?;
    generate("corner_cases", Some(Path::new("corner-cases")))?;
    let shared = env::var_os("DUECA_CONFORMANCE_DIR").map(PathBuf::from);
    for project in ["WorldView", "FlexiStick", "DuecaTestCommunication"] {
        let folder = shared
            .as_ref()
            .map(|shared| shared.join("projects").join(project));
        generate(project, folder.as_deref())?;
    }
    Ok(())
}
