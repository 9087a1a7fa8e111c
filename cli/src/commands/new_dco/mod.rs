mod draft;
mod flags;

use std::path::Path;

use clap::{Args, Subcommand};
use dueca_codegen::internal::{Source, format};

use self::draft::Draft;
use self::flags::Flags;
use super::Name;
use crate::changes::Changes;
use crate::error::{Result, bail};
use crate::files;
use crate::project::{Project, current_folder};
use crate::ui;

#[derive(Subcommand)]
pub(crate) enum Verb {
    /// A class
    Object(Arguments),
    /// An enum that several classes can use
    Enum(Arguments),
}

#[derive(Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    name: Name,
    /// The comment in front of it
    #[arg(long, value_name = "TEXT")]
    description: Option<String>,
    /// Add methods, from NAMEExtra.rs
    #[arg(long)]
    includefile: bool,
    /// Options, such as msgpack or hdf5
    #[arg(long, num_args = 1..)]
    option: Vec<String>,
    /// The parent class
    #[arg(long, value_name = "CLASS")]
    inherits: Option<String>,
    #[command(flatten)]
    flags: Flags,
}

impl Verb {
    pub(super) fn run(self) -> Result {
        let (is_enum, Self::Object(arguments) | Self::Enum(arguments)) =
            (matches!(self, Self::Enum(_)), self);
        let name = arguments.name.checked("type")?;
        let mut draft = Draft::new(&name, arguments.description.as_deref().unwrap_or_default())?;
        draft.add_clauses(
            arguments.inherits.as_deref(),
            &arguments.option,
            arguments.includefile,
        )?;
        arguments
            .flags
            .0
            .iter()
            .try_for_each(|(flag, values)| draft.add(*flag, values))?;
        let text = if is_enum {
            draft.enum_file()?
        } else {
            draft.object_file()
        };

        let (file, extra) = (format!("{name}.dco"), format!("{name}Extra.rs"));
        let path = Path::new(&file);
        if files::exists(path) {
            bail!("`{file}` exists already"; "edit it, or choose another name");
        }
        let mut changes = Changes::default();
        changes.write(path, format(&Source::new(path, text))?)?;
        if arguments.includefile && !files::exists(Path::new(&extra)) {
            changes.write(
                Path::new(&extra),
                format!("// The methods of `{name}`.\n\nimpl {name} {{}}\n"),
            )?;
        }
        let warnings = match super::dco::generator_for(path).check() {
            Ok(schema) => schema.warnings().clone(),
            Err(faults) => faults.excusing_missing_files().or(())?.1,
        };
        changes.commit();
        ui::diagnostics(&warnings);
        ui::status("Created", &file);
        if let Ok(project) = Project::around() {
            let types = project.root.join("comm-objects");
            let moving = if current_folder()? == types {
                String::new()
            } else {
                format!("move it to `{}`, and ", ui::shown(&types))
            };
            ui::note(format!(
                "To use it, {moving}add `comm-objects/{file}` to a module's `comm-objects.lst`"
            ));
        }
        Ok(())
    }
}
