//! What is chosen for a new node: its language, its toolkit, its number and its host.

use clap::ValueEnum;
use dueca_codegen::internal::{Diagnostic, Source};

use super::{Project, cmake};
use crate::error::error;
use crate::files;

/// The window toolkit of a class or a node.
#[derive(Clone, Copy, Default, ValueEnum)]
pub(crate) enum Gui {
    #[default]
    None,
    Gtk2,
    Gtk3,
    Gtk4,
    Glut,
    #[value(name = "glut-gui")]
    Glui,
}

impl Gui {
    pub(crate) fn name(self) -> String {
        ValueEnum::to_possible_value(&self)
            .map(|value| value.get_name().into())
            .unwrap_or_default()
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub(crate) enum Script {
    #[default]
    Python,
    Scheme,
}

impl Script {
    /// The node's script and the model's.
    pub(crate) fn files(self) -> [&'static str; 2] {
        match self {
            Self::Python => ["dueca_cnf.py", "dueca_mod.py"],
            Self::Scheme => ["dueca.cnf", "dueca.mod"],
        }
    }

    /// What a C++ project declares, or else what most of the nodes have.
    pub(crate) fn of(project: &Project) -> Self {
        let declared = Source::read(&project.root.join("CMakeLists.txt"))
            .ok()
            .and_then(|source| {
                cmake::commands(&source.text).iter().find_map(|command| {
                    match (&*command.name, &command.arguments[..]) {
                        ("set", [("SCRIPTLANG", _), (language, _), ..]) => {
                            Self::from_str(language, true).ok()
                        }
                        _ => None,
                    }
                })
            });
        let inside = |folder: std::path::PathBuf| {
            files::subfolders(&folder)
                .into_iter()
                .map(move |name| folder.join(name))
        };
        let count = |script| {
            inside(project.root.join("run"))
                .flat_map(inside)
                .filter(|node| node.join(script).exists())
                .count()
        };
        declared.unwrap_or_else(|| {
            if count("dueca.cnf") > count("dueca_cnf.py") {
                Self::Scheme
            } else {
                Self::Python
            }
        })
    }
}

pub(crate) struct Node {
    pub(crate) name: String,
    pub(crate) class: String,
    pub(crate) number: u8,
    pub(crate) count: u8,
    pub(crate) address: String,
    pub(crate) highest_priority: u8,
    /// The host of the communication master. `None` if that is this node.
    pub(crate) master: Option<String>,
    pub(crate) gui: Gui,
    pub(crate) script: Script,
}

/// A host that passes can be text in any script.
pub(crate) fn host(text: &str) -> Result<String, String> {
    let is_name = text.starts_with(|c| c != '-')
        && text
            .chars()
            .all(|c| c.is_ascii_alphanumeric() || "._-".contains(c));
    match is_name
        || text
            .trim_matches(['[', ']'])
            .parse::<std::net::Ipv6Addr>()
            .is_ok()
    {
        true => Ok(text.into()),
        false => Err(format!(
            "`{}` is no host name or address; a port goes in the node's script",
            text.escape_debug()
        )),
    }
}

impl Node {
    pub(crate) fn solo(gui: Gui, script: Script) -> Self {
        Self {
            name: "solo".into(),
            class: "solo".into(),
            number: 0,
            count: 1,
            address: "127.0.0.1".into(),
            highest_priority: 4,
            master: None,
            gui,
            script,
        }
    }

    pub(crate) fn check(&self) -> Result<(), Diagnostic> {
        if self.number >= self.count {
            return Err(error(format!(
                "node {} cannot be one of {}",
                self.number, self.count
            ))
            .help("nodes are numbered from 0"));
        }
        if !(1..32).contains(&self.highest_priority) {
            return Err(error("the highest priority level must be from 1 to 31"));
        }
        Ok(())
    }
}
