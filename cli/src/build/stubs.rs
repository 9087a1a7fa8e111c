//! `typings/dueca.pyi`: what a project's scripts can create, for editors and type checkers.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde::Deserialize;

use super::tracked;
use crate::embedded::render;
use crate::error::Result;
use crate::files;
use crate::project::Project;

const KEYWORDS: &str = "False None True and as assert async await break class continue def del elif else except \
                        finally for from global if import in is lambda nonlocal not or pass raise return try while with yield";

/// A module or an object, as a binary describes it.
#[derive(Deserialize)]
struct Item {
    name: String,
    module: bool,
    is_a: Vec<String>,
    description: String,
    parameters: Vec<Parameter>,
}

#[derive(Deserialize)]
struct Parameter {
    name: String,
    r#type: String,
    positional: bool,
    default: Option<String>,
    help: String,
}

fn catalogue(project: &Project, class: &str) -> PathBuf {
    project
        .generated()
        .join("class")
        .join(class)
        .join("catalogue.json")
}

/// One model script serves all classes, so the stubs cover all that have been built.
pub(super) fn update(project: &Project, class: &str, binary: &Path, is_new: bool) -> Result {
    let folder = project.root.join("typings");
    if !is_new && folder.join("dueca.pyi").exists() {
        return Ok(());
    }
    // A binary for another target, or one that misses a library, cannot tell.
    let told = Command::new(binary)
        .arg("--catalogue")
        .stdin(Stdio::null())
        .output();
    if let Some(output) = told.ok().filter(|output| output.status.success()) {
        files::write(&catalogue(project, class), output.stdout)?;
    }
    let read = |class: String| {
        serde_json::from_slice::<Vec<Item>>(&fs::read(catalogue(project, &class)).ok()?).ok()
    };
    let items = project.classes().into_iter().filter_map(read).flatten();
    let items: BTreeMap<_, _> = items
        .map(|item| ((item.module, item.name.clone()), item))
        .collect();
    if !files::exists(&folder) {
        tracked::write_first(
            project,
            &folder.join(".gitignore"),
            "/.gitignore\n/dueca.pyi\n",
        )?;
    }
    tracked::update(
        project,
        &folder.join("dueca.pyi"),
        stubs(&Vec::from_iter(items.into_values())),
    )
}

fn is_name(text: &str) -> bool {
    text.starts_with(|c: char| !c.is_ascii_digit())
        && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        && !KEYWORDS.split_whitespace().any(|keyword| keyword == text)
}

/// JSON's strings are Python's too.
fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

/// By the names that parameters ask for, the classes that will do.
type Kinds<'a> = BTreeMap<&'a str, BTreeSet<&'a str>>;

fn python_type(name: &str, kinds: &Kinds<'_>) -> String {
    if let Some(item) = name
        .strip_prefix("array of ")
        .and_then(|rest| rest.strip_suffix('s'))
    {
        return format!("_abc.Sequence[{}]", python_type(item, kinds));
    }
    match name {
        "boolean" => "bool".into(),
        "integer" => "int".into(),
        "double" => "float".into(),
        "string" => "str".into(),
        _ => {
            let classes = name
                .split(" or ")
                .filter_map(|kind| kinds.get(kind))
                .flatten();
            let union = Vec::from_iter(classes.copied()).join(" | ");
            if union.is_empty() {
                "_typing.Any".into()
            } else {
                union
            }
        }
    }
}

impl Item {
    fn documentation(&self) -> String {
        let line = |parameter: &Parameter| {
            let default = parameter
                .default
                .as_ref()
                .map(|value| format!(" (default: {value})"));
            format!(
                "\n\n{}: {}{}",
                parameter.name,
                parameter.help,
                default.unwrap_or_default()
            )
        };
        quoted(
            (self.description.clone() + &String::from_iter(self.parameters.iter().map(line)))
                .trim(),
        )
    }

    fn class(&self, name: &str, kinds: &Kinds<'_>) -> String {
        let mut seen = BTreeSet::from(["self", "pairs"].map(String::from));
        let (mut positional, mut keywords) = (String::new(), String::new());
        for (index, parameter) in self.parameters.iter().enumerate() {
            let (keyword, kind) = (
                parameter.name.replace(['-', '+'], "_"),
                python_type(&parameter.r#type, kinds),
            );
            let is_usable = is_name(&keyword) && seen.insert(keyword.clone());
            if is_usable {
                _ = writeln!(keywords, "        {keyword}: {kind} = ...,");
            }
            if parameter.positional {
                let name = if is_usable {
                    keyword
                } else {
                    format!("_{index}")
                };
                _ = write!(positional, ", {name}: {kind} = ...");
            }
        }
        let (documentation, description) = (self.documentation(), quoted(&self.description));
        let (base, methods) = match self.module {
            true => ("(Module)", String::new()),
            false => (
                "",
                format!(
                    "    def __init__(self{positional}, /) -> None: ...\n    def complete(self) -> {name}: ...\n"
                ),
            ),
        };
        format!(
            "class {name}{base}:\n    {description}\n{methods}    def param(\n        self,\n        \
             *pairs: tuple[str, _typing.Any],\n{keywords}    ) -> {name}:\n        {documentation}\n"
        )
    }
}

fn stubs(items: &[Item]) -> String {
    let objects = || {
        items
            .iter()
            .filter(|item| !item.module && is_name(&item.name))
    };
    let mut kinds = Kinds::new();
    for object in objects() {
        for kind in object.is_a.iter().chain([&object.name]) {
            kinds.entry(kind).or_default().insert(&object.name);
        }
    }
    let modules = || items.iter().filter(|item| item.module).enumerate();
    let classes = objects().map(|object| object.class(&object.name, &kinds));
    let classes = classes
        .chain(modules().map(|(index, module)| module.class(&format!("_Module{index}"), &kinds)));
    let names = Vec::from_iter(modules().map(|(_, module)| quoted(&module.name)));
    render(
        "generated/dueca.pyi",
        minijinja::context!(modules => names, classes => Vec::from_iter(classes).join("\n")),
    )
}
