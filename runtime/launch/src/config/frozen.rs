//! A configuration as a file, for a computer with no interpreter.

use std::fs;
use std::path::Path;

use dueca::dco::json::Json;

use super::Description;
use super::description::Call;
use crate::Language;
use crate::interpreter::Script;
use crate::json::object;
use dueca::host::{read_text, remedy_for_version};
use dueca::{Error, Result};

const FORMAT: &str = "dueca-configuration";
const VERSION: u64 = 1;

impl Description {
    /// Makes the text of the file. It has a line for each object and module, so that two versions can be compared. Node 0
    /// sends `model` to the nodes that are not frozen.
    pub(crate) fn frozen(&self, model: Option<&Script>) -> String {
        let lines = |calls: &[Call]| {
            Vec::from_iter(calls.iter().map(|call| format!("\n    {}", call.json))).join(",")
        };
        let model = match model {
            Some(Script { name, text }) => {
                format!(",\n  \"model\": {}", object!(name = name, text = text))
            }
            None => String::new(),
        };
        format!(
            "{{\n  \"format\": \"{FORMAT}\",\n  \"version\": {VERSION},\n  \"language\": \"{}\",\n  \
             \"objects\": [{}\n  ],\n  \"modules\": [{}\n  ]{model}\n}}\n",
            self.language.name(),
            lines(&self.objects),
            lines(&self.modules),
        )
    }

    /// Reads a frozen configuration, and the model script in it if there is one.
    pub(crate) fn thaw(path: &Path) -> Result<(Self, Option<Script>)> {
        let text = read_text(path)?;
        let read = || {
            let json = Json::parse(&text)?;
            let again = "`dueca freeze` writes it again";
            if json.get("format").as_str() != Some(FORMAT) {
                return Err(Error::new("this is no frozen configuration").help(again));
            }
            let version = json.get("version").number();
            if version != Some(VERSION) {
                let error = Error::new(format!(
                    "it has version {}, and this node reads {VERSION}",
                    json.get("version")
                ));
                return Err(error.help(remedy_for_version(version.is_some(), VERSION)));
            }
            let language = json.get("language").as_str().and_then(Language::named);
            let language = language
                .ok_or_else(|| Error::new("`language` must be `python` or `scheme`").help(again))?;
            let [name, text] =
                ["name", "text"].map(|key| json.get("model").get(key).as_str().map(String::from));
            let model = name.zip(text).map(|(name, text)| Script { name, text });
            Ok((
                Self::from_json(language, &json).map_err(|error| error.help(again))?,
                model,
            ))
        };
        read().map_err(|error| error.context(format!("cannot use `{}`", path.display())))
    }
}

/// Replaces the file whole or not at all, and never one that is something else.
pub(crate) fn write_frozen(path: &Path, text: &str) -> Result {
    if path.exists() && !read_text(path)?.contains(FORMAT) {
        let error = Error::new(format!(
            "`{}` exists, and is no frozen configuration",
            path.display()
        ));
        return Err(error.help("choose another name"));
    }
    let draft = path.with_file_name(format!(".draft-{}", std::process::id()));
    let written = fs::write(&draft, text).and_then(|()| fs::rename(&draft, path));
    if let Err(error) = written {
        _ = fs::remove_file(&draft);
        return Err(Error::from(error).context(format!("cannot write `{}`", path.display())));
    }
    Ok(())
}
