use std::io::Read;

use clap::Args;
use dueca_codegen::Diagnostics;
use dueca_codegen::internal::TextFile;
use dueca_dco::json;

use super::{File, first_unit};
use crate::dynamic::{Factory, Object};
use crate::error::{Result, bail, choices, error};
use crate::ui;

#[derive(Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    file: File,
    /// The JSON to encode, or the hex digits to decode [default: read from stdin]
    data: Option<String>,
    /// The bytes are a diff against this value, given as JSON; `{}` is the default value
    #[arg(long, value_name = "JSON")]
    diff: Option<String>,
    /// The bytes are raw, on stdout or stdin, and not hex digits
    #[arg(long)]
    binary: bool,
    /// The class, if the file has several
    #[arg(long)]
    class: Option<String>,
}

pub(super) fn encode(arguments: Arguments) -> Result {
    let default = arguments.default_value()?;
    let value = read_json(&default, &arguments.text()?, "the value")?;
    let mut bytes = Vec::new();
    match &arguments.diff {
        Some(reference) => {
            value.pack_diff(&read_json(&default, reference, "`--diff`")?, &mut bytes)
        }
        None => value.pack(&mut bytes),
    }
    if arguments.binary {
        return ui::print(bytes);
    }
    ui::print(
        bytes
            .iter()
            .map(|byte| format!("{byte:02x}"))
            .collect::<String>()
            + "\n",
    )
}

pub(super) fn decode(arguments: Arguments) -> Result {
    let mut value = read_json(
        &arguments.default_value()?,
        arguments.diff.as_deref().unwrap_or("{}"),
        "`--diff`",
    )?;
    let bytes = match arguments.data {
        Some(_) if arguments.binary => {
            bail!("raw bytes cannot be an argument"; "give them on stdin")
        }
        None if arguments.binary => stdin()?,
        _ => from_hex(&arguments.text()?)?,
    };
    let mut rest = bytes.as_slice();
    let result = if arguments.diff.is_some() {
        value.apply_diff(&mut rest)
    } else {
        value.unpack(&mut rest)
    };
    let (at, hint) = (
        bytes.len() - rest.len(),
        "check the class, and whether the bytes are a diff (`--diff`) or a whole value",
    );
    match result {
        Err(cause) => bail!("cannot decode, at byte {at}: {cause}"; "{hint}"),
        Ok(()) if !rest.is_empty() => {
            bail!("the value ends at byte {at} of {}", bytes.len(); "{hint}")
        }
        Ok(()) => ui::print(json::to_string(&value) + "\n"),
    }
}

impl Arguments {
    fn default_value(&self) -> Result<Object> {
        let schema = self.file.schema()?;
        let (classes, file) = (&first_unit(&schema).classes, self.file.file.display());
        let names: Vec<_> = classes.iter().map(|class| class.name.as_str()).collect();
        let class = match (&self.class, &classes[..]) {
            (None, [only]) => only,
            (None, []) => bail!("`{file}` has only an enum"; "name the file of a class"),
            (None, _) => {
                bail!("`{file}` has several classes"; "choose one of `{}` with `--class`", names.join("`, `"))
            }
            (Some(name), _) => {
                (classes.iter().find(|class| class.name == *name)).ok_or_else(|| {
                    error(format!("`{file}` has no class `{name}`"))
                        .maybe_help(choices(name, &names))
                })?
            }
        };
        let all = schema.model().units.iter().flat_map(|unit| &unit.classes);
        for class in all.filter(|class| class.finishes_default) {
            let warning = error(format!(
                "`finish_default` of `{}` is Rust code, and is not run here",
                class.name
            ));
            ui::warn(warning.help("give every member a value, so that no default counts"));
        }
        Factory::default().object(class)
    }

    fn text(&self) -> Result<String> {
        match self.data.as_deref() {
            None | Some("-") => match TextFile::decode(&stdin()?) {
                Ok(file) => {
                    file.warning("stdin".as_ref())
                        .into_iter()
                        .for_each(ui::warn);
                    Ok(file.text)
                }
                Err(cause) => bail!("cannot read stdin: {cause}"),
            },
            Some(text) => Ok(text.to_owned()),
        }
    }
}

fn stdin() -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    std::io::stdin()
        .read_to_end(&mut bytes)
        .map(|_| bytes)
        .or_else(|cause| bail!("cannot read stdin: {cause}"))
}

/// Absent members keep their default. Anything else that does not fit is an error.
fn read_json(default: &Object, text: &str, what: &str) -> Result<Object> {
    let mut value = default.clone();
    let mut faults = Diagnostics::default();
    for fault in json::update(&mut value, text).unwrap_or_else(|fault| vec![fault]) {
        faults.push(
            error(format!("in {what}, {fault}"))
                .help("`dueca dco show` lists the members and their types"),
        );
    }
    Ok(faults.or(value)?.0)
}

fn from_hex(text: &str) -> Result<Vec<u8>> {
    let mut digits = Vec::new();
    for character in text
        .split_whitespace()
        .flat_map(|word| word.trim_start_matches("0x").chars())
    {
        let Some(digit) = character.to_digit(16) else {
            bail!("`{}` after {} digits is no hex digit", character.escape_debug(), digits.len(); "for raw bytes, use `--binary`");
        };
        digits.push(digit as u8);
    }
    match digits.as_chunks() {
        (pairs, []) => Ok(pairs.iter().map(|[high, low]| high << 4 | low).collect()),
        _ => bail!("there are {} hex digits", digits.len(); "a byte has two"),
    }
}
