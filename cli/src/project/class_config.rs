//! `config.toml`: how a machine class is built.

use super::Project;
use super::toml::Toml;
use crate::error::Result;

const VERSION: i64 = 1;

pub(crate) struct ClassConfig;

impl ClassConfig {
    /// A class of a C++ project has no such file.
    pub(crate) fn read(project: &Project, class: &str) -> Result<Self> {
        let path = project.class_folder(class).join("config.toml");
        if path.exists() {
            let toml = Toml::read(&path)?;
            toml.check_version(VERSION)?;
            toml.expect_only(toml.root(), &["version"])?;
        }
        Ok(Self)
    }
}
