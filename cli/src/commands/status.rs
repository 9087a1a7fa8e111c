use std::collections::BTreeSet;
use std::fmt::Write;

use clap::Args;
use serde::Serialize;

use super::Machine;
use crate::error::Result;
use crate::git::{self, Checkout};
use crate::project::{Access, Lock, ModuleKind, Project, Resolver};
use crate::ui;

#[derive(Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    machine: Machine,
    /// Print it as JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Status {
    project: String,
    commit: Option<String>,
    branch: Option<String>,
    modified: bool,
    class: String,
    classes: Vec<String>,
    modules: Vec<Module>,
    donors: Vec<Donor>,
}

#[derive(Serialize)]
struct Module {
    project: String,
    name: String,
    /// `rust`, `c++`, `data` or `missing`.
    kind: &'static str,
    /// False if it is only there because another module uses it.
    listed: bool,
}

#[derive(Serialize)]
struct Donor {
    name: String,
    url: Option<String>,
    version: Option<String>,
    pin: Option<String>,
    /// `None` if it is not checked out.
    commit: Option<String>,
    needed: bool,
    /// What its checkout holds of the user's own.
    local: Option<String>,
}

fn gather(project: &Project, class: String) -> Result<Status> {
    let (list, mut lock) = (project.module_list(&class)?, Lock::read(&project.root)?);
    let needs = Resolver::new(project, Access::AsItIs)?.survey(&list, &[]).0;
    let mut modules = Vec::from_iter(needs.modules.iter().map(|module| Module {
        project: module.project.clone(),
        name: module.name.clone(),
        kind: match module.kind {
            ModuleKind::Rust { .. } => "rust",
            ModuleKind::Cpp => "c++",
            ModuleKind::Data => "data",
        },
        listed: module.listed,
    }));
    for (entry, module) in list
        .projects
        .iter()
        .flat_map(|entry| entry.modules.iter().map(move |module| (entry, module)))
    {
        if !modules
            .iter()
            .any(|found| found.name == module.name && found.project == entry.name)
        {
            modules.push(Module {
                project: entry.name.clone(),
                name: module.name.clone(),
                kind: "missing",
                listed: true,
            });
        }
    }
    let listed = list
        .projects
        .iter()
        .filter(|entry| entry.url.is_some())
        .map(|entry| entry.name.clone());
    let names: BTreeSet<_> = listed
        .chain(needs.donors.clone())
        .chain(lock.pins.keys().cloned())
        .collect();
    let donor = |name: String| {
        let (pin, entry) = (lock.pins.remove(&name), list.donor(&name));
        let checkout = project.open_if_any(&name);
        Ok(Donor {
            url: entry
                .map(|(_, url)| git::logins::without(url))
                .or(pin.as_ref().map(|pin| pin.url.clone())),
            version: entry.map_or(
                pin.as_ref().and_then(|pin| pin.version.clone()),
                |(entry, _)| entry.version.clone(),
            ),
            pin: pin.map(|pin| pin.commit.to_string()),
            commit: checkout
                .as_ref()
                .and_then(Checkout::head)
                .map(|commit| commit.to_string()),
            local: checkout
                .map(|checkout| checkout.own_work())
                .transpose()?
                .flatten(),
            needed: needs.donors.contains(&name),
            name,
        })
    };
    let own = project.condition(&project.name)?;
    Ok(Status {
        donors: names.into_iter().map(donor).collect::<Result<_>>()?,
        project: project.name.clone(),
        commit: own.as_ref().and_then(|own| Some(own.commit?.to_string())),
        modified: own.as_ref().is_some_and(|own| own.modified),
        branch: own.and_then(|own| own.branch),
        classes: project.classes(),
        class,
        modules,
    })
}

impl Donor {
    fn remark(&self) -> String {
        let place = match (&self.commit, &self.pin) {
            _ if !self.needed => Some("not needed by this class".into()),
            (None, _) => Some("not checked out".into()),
            (Some(commit), pin) => (Some(commit) != pin.as_ref())
                .then(|| format!("checked out at {}", git::short(commit))),
        };
        Vec::from_iter(
            place
                .into_iter()
                .chain(self.local.iter().map(|work| format!("has {work}"))),
        )
        .join(", ")
    }
}

impl Status {
    fn text(&self) -> String {
        let mut text = format!("Project {}", self.project);
        self.branch
            .iter()
            .for_each(|branch| _ = write!(text, " on {branch}"));
        self.commit
            .iter()
            .for_each(|commit| _ = write!(text, " at {}", git::short(commit)));
        text += if self.modified {
            ", with uncommitted changes\n"
        } else {
            "\n"
        };
        _ = writeln!(
            text,
            "Class {}, of: {}",
            self.class,
            self.classes.join(", ")
        );
        let modules = self.modules.iter().map(|module| {
            let remark = if module.listed {
                ""
            } else {
                "used by another module"
            };
            [&*module.name, &module.project, module.kind, remark].map(String::from)
        });
        let donors = self.donors.iter().map(|donor| {
            let pin = donor.pin.as_ref().map_or("-".into(), git::short);
            [
                donor.name.clone(),
                pin,
                donor.version.clone().unwrap_or("-".into()),
                donor.url.clone().unwrap_or("-".into()),
                donor.remark(),
            ]
        });
        text + &ui::table(["module", "project", "kind", ""], modules)
            + &ui::table(["donor", "pin", "version", "url", ""], donors)
    }
}

pub(super) fn run(arguments: Arguments) -> Result {
    let project = Project::find()?;
    let _turn = project.take_turn()?;
    let status = gather(&project, arguments.machine.class(&project)?)?;
    match arguments.json {
        true => ui::print(serde_json::to_string(&status).expect("a status is plain data") + "\n"),
        false => ui::print(status.text()),
    }
}
