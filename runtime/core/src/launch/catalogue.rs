//! What scripts can create, in the forms that the binary prints.

use dueca_dco::json::Json;

use super::config::{BUILTINS, DUSIME, Settings, dusime};
use super::{Language, Program};
use crate::module::{Parameters, Registry, Row, Shape, Table};
use crate::{Error, Result};

struct Item {
    name: String,
    is_module: bool,
    is_builtin: bool,
    is_a: Vec<&'static str>,
    table: Table,
}

pub(super) struct Catalogue(Vec<Item>);

/// Scripts read these lines to find out what is linked in.
pub(super) fn banner(program: &Program, registry: &Registry) -> String {
    let modules = registry
        .modules
        .iter()
        .map(|(name, _)| format!("Adding module ({name})\n"));
    let object = |name: &str| format!("Adding object ({name})\n");
    let sources = program
        .sources
        .iter()
        .map(|(name, commit)| format!("Built from    {name} {commit}\n"));
    let bases = ["ScriptCreatable", "Accessor", "GenericPacker"]
        .map(|name| format!("Adding virt   ({name})\n"));
    modules
        .chain(registry.objects.iter().map(|own| object(&own.name)))
        .chain(sources)
        .chain(["Init from     [dueca]\n".into()])
        .chain(bases)
        .chain(BUILTINS.iter().map(|builtin| object(builtin.name)))
        .chain([format!(
            "Adding GUI    \"none\"\nDueca version {}\n",
            env!("CARGO_PKG_VERSION")
        )])
        .collect()
}

impl Catalogue {
    pub(super) fn new(registry: Registry) -> Self {
        let item = |name: &str, is_module, table| Item {
            name: name.into(),
            is_module,
            is_builtin: false,
            is_a: Vec::new(),
            table,
        };
        let builtin = |name, is_module, declare| Item {
            is_builtin: true,
            ..item(
                name,
                is_module,
                Parameters::declare(declare).with_defaults(&mut Settings::default()),
            )
        };
        let modules = registry
            .modules
            .iter()
            .map(|(name, module)| item(name, true, module.describe()));
        let objects = registry.objects.into_iter().map(|object| Item {
            is_a: object.is_a.clone(),
            ..item(&object.name.clone(), false, object.describe())
        });
        let builtins = BUILTINS
            .iter()
            .map(|own| builtin(own.name, false, own.parameters));
        Self(
            modules
                .chain(objects)
                .chain(builtins)
                .chain(DUSIME.map(|name| builtin(name, true, dusime)))
                .collect(),
        )
    }

    /// The call that creates `name`, or with an empty one, all calls.
    pub(super) fn instructions(&self, name: &str, language: Language) -> Result<String> {
        let is_asked = |item: &&Item| {
            name.is_empty()
                || item.name == name
                || (!item.is_module && Language::Scheme.means(name, &item.name))
        };
        let calls = self.0.iter().filter(is_asked).map(|item| match language {
            Language::Python => item.in_python(),
            Language::Scheme => item.in_scheme(),
        });
        let calls: Vec<_> = calls.collect();
        if calls.is_empty() {
            let error = Error::new(format!("there is no module or object `{name}`"));
            return Err(error
                .suggest(name, self.0.iter().map(|item| &item.name))
                .or_help("give no name to see all"));
        }
        Ok(calls.join("\n"))
    }

    /// For the `dueca` command, which makes the editors' stubs of it.
    pub(super) fn to_json(&self) -> Json {
        let row = |row: &Row| {
            Json::object([
                ("name", row.name.as_str().into()),
                ("type", type_name(&row.shape).as_str().into()),
                ("positional", Json::Bool(row.positional)),
                (
                    "default",
                    row.default
                        .as_ref()
                        .map_or(Json::Null, |value| Json::Text(value.to_string())),
                ),
                ("help", row.help.as_str().into()),
            ])
        };
        let item = |item: &Item| {
            Json::object([
                ("name", item.name.as_str().into()),
                ("scheme", Json::Text(Language::Scheme.spell(&item.name))),
                ("module", Json::Bool(item.is_module)),
                ("builtin", Json::Bool(item.is_builtin)),
                (
                    "is_a",
                    Json::List(item.is_a.iter().map(|&name| name.into()).collect()),
                ),
                ("description", item.table.description.as_str().into()),
                (
                    "parameters",
                    Json::List(item.table.rows.iter().map(row).collect()),
                ),
            ])
        };
        Json::List(self.0.iter().map(item).collect())
    }
}

fn type_name(shape: &Shape) -> String {
    match shape {
        Shape::Any => "value".into(),
        Shape::Bool => "boolean".into(),
        Shape::Integer => "integer".into(),
        Shape::Float => "double".into(),
        Shape::Text => "string".into(),
        Shape::List(item) => match &**item {
            Shape::List(_) => format!(
                "array of {}",
                type_name(item).replacen("array", "arrays", 1)
            ),
            _ => format!("array of {}s", type_name(item)),
        },
        Shape::TimeSpec => "TimeSpec".into(),
        Shape::PrioritySpec => "PrioritySpec".into(),
        Shape::Object(name) => name.clone(),
    }
}

fn comment(text: &str, start: &str) -> String {
    text.lines()
        .map(|line| format!("{start} {line}\n"))
        .collect()
}

impl Item {
    fn in_python(&self) -> String {
        let Table { description, rows } = &self.table;
        let positional = rows
            .iter()
            .filter(|row| row.positional)
            .map(|row| format!("<{}>", type_name(&row.shape)));
        let mut text = match self.is_module {
            true => format!(
                "dueca.Module({:?}, <part: string>, <PrioritySpec>)",
                self.name
            ),
            false => format!(
                "dueca.{}({})",
                self.name,
                Vec::from_iter(positional).join(", ")
            ),
        };
        let parameter = |row: &Row| {
            let default = row
                .default
                .as_ref()
                .map(|value| format!("    # Default: {value}\n"));
            let (name, shape) = (row.keyword(), type_name(&row.shape));
            format!(
                "    {name} = <{shape}>,\n{}{}",
                comment(&row.help, "    #"),
                default.unwrap_or_default()
            )
        };
        if !rows.is_empty() {
            text += &format!(
                ".param(\n{}    )",
                String::from_iter(rows.iter().map(parameter))
            );
        }
        match description.is_empty() {
            true => text + "\n",
            false => format!("{text}\n'''Description:\n{description}'''\n"),
        }
    }

    fn in_scheme(&self) -> String {
        let head = match self.is_module {
            true => format!("make-module '{} <part: string> <PrioritySpec>", self.name),
            false => Language::Scheme.spell(&self.name),
        };
        let parameter = |row: &Row| {
            let default = row
                .default
                .as_ref()
                .map(|value| format!("    ; Default: {value:#}\n"));
            let (name, shape) = (&row.name, type_name(&row.shape));
            format!(
                "    '{name} <{shape}>\n{}{}",
                comment(&row.help, "    ;"),
                default.unwrap_or_default()
            )
        };
        let parameters = String::from_iter(self.table.rows.iter().map(parameter));
        format!(
            "({head}\n{parameters}    )\n{}",
            comment(&self.table.description, ";;")
        )
    }
}

#[test]
fn nested_arrays_have_one_plural_each() {
    let list = |item| Shape::List(Box::new(item));
    assert_eq!(
        type_name(&list(list(list(Shape::Float)))),
        "array of arrays of arrays of doubles"
    );
}
