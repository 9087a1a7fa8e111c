use std::collections::{BTreeMap, BTreeSet};

use clap::Args;
use dueca_codegen::internal::{Source, dco_files};
use dueca_codegen::{Diagnostics, Generator};

use crate::error::{Result, bail, error};
use crate::project::{
    Access, ClassConfig, Mapping, ModuleList, Needs, Project, Remote, Resolver, missing_type,
    two_versions, type_list,
};
use crate::ui;
use crate::wire_changes::Types;

#[derive(Args)]
pub(crate) struct Arguments {
    /// Also list the types that have changed on the wire since this git revision, and fail if any has
    #[arg(long, value_name = "REF")]
    against: Option<String>,
}

struct Checker<'a> {
    project: &'a Project,
    faults: Diagnostics,
}

pub(super) fn run(arguments: Arguments) -> Result {
    let project = Project::find()?;
    let _turn = project.take_turn()?;
    let mut checker = Checker {
        project: &project,
        faults: Diagnostics::default(),
    };
    let (classes, types) = checker.all();
    let old = arguments
        .against
        .as_ref()
        .and_then(|revision| checker.note(Types::at(&project, revision)));
    let mut broken = 0;
    if let Some((old, new)) =
        old.and_then(|old| Some((old, checker.note(Types::present(&project))?)))
    {
        let changes = old.changes_to(&new);
        ui::print(
            changes
                .iter()
                .map(|change| format!("{change}\n"))
                .collect::<String>(),
        )?;
        broken = changes.len();
    }
    ui::diagnostics(&checker.faults.or(())?.1);
    if let Some(revision) = arguments.against.filter(|_| broken > 0) {
        bail!("nodes built from `{revision}` cannot exchange {} with these", ui::count(broken, "type"); "rebuild all nodes; recordings of those types no longer replay");
    }
    ui::status(
        "Checked",
        format!(
            "{} and {}",
            ui::count(classes, "machine class"),
            ui::count(types, "`.dco` file")
        ),
    );
    Ok(())
}

impl Checker<'_> {
    fn note<T>(&mut self, result: Result<T>) -> Option<T> {
        result
            .map_err(|error| self.faults.append(error.into_diagnostics()))
            .ok()
    }

    /// Returns the numbers of classes and of `.dco` files.
    fn all(&mut self) -> (usize, usize) {
        let (project, classes) = (self.project, self.project.classes());
        if project.machine_file().exists() {
            self.note(project.class(None));
        }
        for fault in self
            .note(Mapping::read(project))
            .iter()
            .flat_map(|mapping| mapping.unknown_classes(&classes))
        {
            self.faults.push(fault);
        }
        for platform in project.platforms() {
            project
                .platform(&platform)
                .clashes()
                .into_iter()
                .for_each(|clash| self.faults.push(clash));
        }
        for class in &classes {
            let warnings = self
                .note(ClassConfig::read(project, class))
                .map(|(_, warnings)| warnings);
            self.faults.append(warnings.unwrap_or_default());
        }
        let lists: Vec<_> = classes
            .iter()
            .filter_map(|class| self.note(project.module_list(class)))
            .collect();
        self.donors(&lists);

        let mut needs = Vec::new();
        if let Some(mut resolver) = self.note(Resolver::new(project, Access::Inspect)) {
            for list in &lists {
                let (found, faults) = resolver.survey(list, &[]);
                self.faults.append(faults);
                let class = classes
                    .iter()
                    .find(|class| list.path().starts_with(project.class_folder(class)));
                if let Some(class) = class
                    && let Ok((config, _)) = ClassConfig::read(project, class)
                    && found.absent.is_empty()
                {
                    self.note(crate::build::check_features(
                        project, class, &config, &found,
                    ));
                }
                needs.push(found);
            }
        }
        self.unlisted_modules(&needs);
        // A fault that keeps the modules from being found has been noted by now.
        self.faults
            .append(crate::build::warnings(project).unwrap_or_default());
        let absent: BTreeSet<_> = needs
            .iter()
            .flat_map(|needs| &needs.absent)
            .map(String::as_str)
            .collect();
        if !absent.is_empty() {
            let passed = error(format!(
                "not checked out, and so not examined: `{}`",
                Vec::from_iter(absent).join("`, `")
            ));
            self.faults.push(
                passed
                    .help("`dueca refresh --all` checks out what every class needs")
                    .into_warning(),
            );
        }
        (classes.len(), self.types(&lists, &needs))
    }

    fn donors(&mut self, lists: &[ModuleList]) {
        let mut first = BTreeMap::new();
        for list in lists {
            for (entry, url) in list
                .projects
                .iter()
                .filter_map(|entry| list.donor(&entry.name))
            {
                if let Err(fault) = Remote::listed(url, self.project) {
                    let fault = list.locate(fault, &entry.span);
                    self.faults.push(if Remote::depends_on_set_up(url) {
                        fault.into_warning()
                    } else {
                        fault
                    });
                }
                let (version, class) = first
                    .entry(&entry.name)
                    .or_insert((entry.version.as_deref(), list.class()));
                if *version != entry.version.as_deref() {
                    let fault = two_versions(
                        &entry.name,
                        [(*version, class), (entry.version.as_deref(), &list.class())],
                    );
                    self.faults.push(list.locate(fault, &entry.span));
                }
            }
        }
    }

    /// With no class, nothing says where their donors are. The rest of their lists can be judged.
    fn unlisted_modules(&mut self, needs: &[Needs]) {
        let (project, types) = (self.project, self.project.root.join("comm-objects"));
        let paths = project
            .module_folders()
            .into_iter()
            .chain(["comm-objects".into()])
            .map(|name| project.root.join(name).join("comm-objects.lst"));
        for path in paths
            .filter(|path| path.exists() && needs.iter().all(|needs| !needs.lists.contains(path)))
        {
            let Some(source) = self.note(Source::read(&path).map_err(Into::into)) else {
                continue;
            };
            for line in type_list::parse(&source) {
                match line {
                    Ok(line)
                        if line
                            .project
                            .as_ref()
                            .is_some_and(|name| *name != project.name)
                            || types.join(&line.file).exists() => {}
                    Ok(line) => self.faults.push(
                        missing_type(&types.join(&line.file), &types, &line.file)
                            .at(&source, &line.span),
                    ),
                    Err(fault) => self.faults.push(fault),
                }
            }
        }
    }

    /// All of the project's own, and what each class takes from its donors.
    fn types(&mut self, lists: &[ModuleList], needs: &[Needs]) -> usize {
        let own_folder = self.project.root.join("comm-objects");
        let own = BTreeSet::from_iter(
            dco_files(std::slice::from_ref(&own_folder))
                .unwrap_or_default()
                .into_iter()
                .filter(|path| *path != own_folder),
        );
        let donors = lists
            .iter()
            .flat_map(|list| &list.projects)
            .map(|entry| self.project.checkout(&entry.name).join("comm-objects"));
        let everywhere: BTreeSet<_> = donors
            .chain(needs.iter().flat_map(|needs| needs.type_folders.clone()))
            .collect();
        let borrowing = needs.iter().filter(|needs| !needs.types.is_subset(&own));
        let sets =
            borrowing.map(|needs| (&needs.types, &needs.type_folders, needs.absent.is_empty()));
        let mut read = BTreeSet::new();
        for (files, folders, complete) in sets.chain([(
            &own,
            &everywhere,
            everywhere.iter().all(|folder| folder.exists()),
        )]) {
            let mut generator = Generator::new();
            files.iter().for_each(|file| _ = generator.input(file));
            folders
                .iter()
                .for_each(|folder| _ = generator.search(folder));
            read.extend(files);
            self.faults.append(match generator.check() {
                Ok(schema) => schema.warnings().clone(),
                Err(faults) if complete => faults,
                Err(faults) => faults.excusing_missing_files(),
            });
        }
        read.len()
    }
}
