//! What scripts can create, in the forms that the binary prints.

use crate::config::{BUILTINS, DUSIME, Settings, dusime};
use crate::json::{Json, object};
use crate::{Language, Program};
use dueca::host::{ErrorExt, RegisteredTypes, Row, Table, declare_table};
use dueca::module::Shape;
use dueca::{Error, Result};

struct Item {
    name: String,
    is_module: bool,
    is_builtin: bool,
    is_a: Vec<&'static str>,
    table: Table,
}

pub(crate) struct Catalogue(Vec<Item>);

/// Makes the text of `--version`. Users' shell scripts read it to find out what is linked in.
pub(crate) fn banner(program: &Program, registry: &RegisteredTypes) -> String {
    let mut text = String::new();
    for (name, _) in &registry.modules {
        text += &format!("Adding module ({name})\n");
    }
    for object in &registry.objects {
        text += &format!("Adding object ({})\n", object.name);
    }
    for (name, commit) in program.sources {
        text += &format!("Built from    {name} {commit}\n");
    }
    text += "Init from     [dueca]\n";
    for name in ["ScriptCreatable", "Accessor", "GenericPacker"] {
        text += &format!("Adding virt   ({name})\n");
    }
    for builtin in &BUILTINS {
        text += &format!("Adding object ({})\n", builtin.name);
    }
    text += "Adding GUI    \"none\"\n";
    text + &format!("Dueca version {}\n", env!("CARGO_PKG_VERSION"))
}

impl Catalogue {
    pub(crate) fn new(registry: RegisteredTypes) -> Self {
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
                declare_table(declare).with_defaults(&mut Settings::default()),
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

    /// Shows the call that creates `name`. With an empty name, it shows all calls.
    pub(crate) fn instructions(&self, name: &str, language: Language) -> Result<String> {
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

    /// Describes all items for the `dueca` command, which makes the editors' stubs from that.
    pub(crate) fn to_json(&self) -> Json {
        let row = |row: &Row| {
            object!(
                name = row.name,
                type = type_name(&row.shape),
                positional = row.positional,
                default = row.default.as_ref().map(ToString::to_string),
                help = row.help,
            )
        };
        let item = |item: &Item| {
            object!(
                name = item.name,
                scheme = Language::Scheme.spell(&item.name),
                module = item.is_module,
                builtin = item.is_builtin,
                is_a = item.is_a,
                description = item.table.description,
                parameters = Vec::from_iter(item.table.rows.iter().map(row)),
            )
        };
        Json::List(self.0.iter().map(item).collect())
    }
}

fn type_name(shape: &Shape) -> String {
    match shape {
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
        _ => "value".into(),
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
