//! The conditions that look at a project's files.

use std::path::Path;

use dueca_codegen::internal::Source;

use super::parameters::{Parameters, is_true};
use super::{Finding, Match, Verdict, combine};
use crate::error::Result;
use crate::project::xml::{Document, Element};
use crate::project::{Project, cmake, type_list};
use crate::{files, ui};

const KINDS: [&str; 9] = [
    "has-module",
    "uses-dco",
    "home-dco",
    "home-depend",
    "find-pattern",
    "constant",
    "and",
    "or",
    "not",
];

pub(super) fn judge(
    project: &Project,
    document: &Document,
    element: &Element,
    depth: usize,
    verdict: &mut Verdict,
) -> Result<bool> {
    document.expect_only(element, &["param", "condition"])?;
    let (parameters, own_line) = (Parameters { document, element }, verdict.reasons.len());
    let children = element
        .children_named("condition")
        .map(|child| judge(project, document, child, depth + 1, verdict));
    let children = children.collect::<Result<Vec<_>>>()?;
    let kind = parameters.kind(&KINDS)?;
    let any = |findings: Vec<Finding>| (findings.iter().any(|finding| finding.holds), findings);
    let (holds, findings) = match kind {
        "has-module" => any(has_module(project, &parameters)?),
        "uses-dco" => any(uses_dco(project, &parameters, None)?),
        "home-dco" => any(uses_dco(project, &parameters, Some(&project.name))?),
        "home-depend" => any(home_depend(project)?),
        "find-pattern" => any(find_pattern(project, &parameters)?),
        "constant" => (is_true(parameters.get("value")), Vec::new()),
        _ => combine::combine(kind, &parameters, &children, verdict)?,
    };
    let places: Vec<_> = findings
        .iter()
        .filter(|finding| finding.holds)
        .filter_map(|finding| finding.fields.get("filename"))
        .map(String::as_str)
        .collect();
    let line = format!(
        "{}{kind}: {holds}{}{}\n",
        "    ".repeat(depth),
        if places.is_empty() { "" } else { ", in " },
        places.join(", ")
    );
    verdict.reasons.insert_str(own_line, &line);
    if let Some(name) = parameters.get("resultvar").or(parameters.get("outputvar")) {
        verdict.variables.insert(name.into(), findings);
    }
    Ok(holds)
}

fn names<const N: usize>(pairs: [(&str, &str); N]) -> std::collections::BTreeMap<String, String> {
    pairs
        .into_iter()
        .map(|(name, value)| (name.into(), value.into()))
        .collect()
}

/// A file in a top-level folder belongs to the module of that name.
fn finding(project: &Project, path: &Path, matches: Vec<Match>) -> Finding {
    let name = path
        .strip_prefix(&project.root)
        .unwrap_or(path)
        .to_string_lossy();
    let mut fields = names([("filename", &name), ("module_project", &project.name)]);
    fields.extend(
        name.split_once('/')
            .map(|(module, _)| ("module".into(), module.into())),
    );
    Finding {
        holds: !matches.is_empty(),
        fields,
        matches,
    }
}

/// Gives the finding the `thing` and the project of its first match.
fn named_after_match(mut finding: Finding, thing: &str) -> Finding {
    if let Some(first) = finding.matches.first() {
        finding.fields.extend(names([
            (thing, &first.names[thing]),
            (&format!("{thing}_project"), &first.names["project"]),
        ]));
    }
    finding
}

fn fits(like: &fancy_regex::Regex, name: &str) -> bool {
    like.is_match(name).unwrap_or(false)
}

fn has_module(project: &Project, parameters: &Parameters<'_>) -> Result<Vec<Finding>> {
    let (owner, module) = (
        parameters.name_like("project", Some(&project.name))?,
        parameters.name_like("module", None)?,
    );
    let classes = if is_true(parameters.get("all_machines")) {
        project.classes()
    } else {
        vec![project.class(None)?]
    };
    let in_class = |class: &String| {
        let list = project.module_list(class)?;
        let entries = list
            .projects
            .iter()
            .filter(|entry| fits(&owner, &entry.name));
        let modules = entries
            .flat_map(|entry| entry.modules.iter().map(move |found| (entry, found)))
            .filter(|(_, found)| fits(&module, &found.name));
        let matches = modules.map(|(entry, found)| Match {
            span: found.span.clone(),
            names: names([("project", &entry.name), ("module", &found.name)]),
        });
        Ok(named_after_match(
            finding(project, list.path(), matches.collect()),
            "module",
        ))
    };
    classes.iter().map(in_class).collect()
}

/// The file of this name in each top-level folder that has one.
fn in_each_folder(
    project: &Project,
    name: &str,
    search: impl Fn(&std::sync::Arc<Source>) -> Vec<Match>,
) -> Result<Vec<Finding>> {
    let paths = files::subfolders(&project.root)
        .into_iter()
        .map(|folder| project.root.join(folder).join(name));
    paths
        .filter(|path| path.is_file())
        .map(|path| Ok(finding(project, &path, search(&Source::read(&path)?))))
        .collect()
}

fn uses_dco(
    project: &Project,
    parameters: &Parameters<'_>,
    home: Option<&str>,
) -> Result<Vec<Finding>> {
    let (owner, class) = (
        parameters.name_like(if home.is_some() { "" } else { "project" }, home)?,
        parameters.name_like("dco", None)?,
    );
    let as_match = |line: type_list::Line| {
        let (supplier, name) = (
            line.project.as_ref().unwrap_or(&project.name),
            line.file.trim_end_matches(".dco"),
        );
        (fits(&owner, supplier) && fits(&class, name)).then(|| Match {
            span: line.span.clone(),
            names: names([("project", supplier), ("dco", name)]),
        })
    };
    let findings = in_each_folder(project, "comm-objects.lst", |source| {
        type_list::parse(source)
            .flatten()
            .filter_map(as_match)
            .collect()
    })?;
    Ok(findings
        .into_iter()
        .map(|finding| named_after_match(finding, "dco"))
        .collect())
}

fn home_depend(project: &Project) -> Result<Vec<Finding>> {
    let prefix = format!("{}/", project.name);
    in_each_folder(project, "CMakeLists.txt", |source| {
        // The comment after an entry is no part of the match, so it stays, and group 3 is empty.
        let as_match = |(word, span): &(&str, std::ops::Range<usize>)| {
            Some(Match {
                span: span.clone(),
                names: names([
                    ("g0", word),
                    ("g1", &prefix),
                    ("g2", word.strip_prefix(&prefix)?),
                    ("g3", ""),
                ]),
            })
        };
        cmake::used_modules(&source.text)
            .iter()
            .filter_map(as_match)
            .collect()
    })
}

fn find_pattern(project: &Project, parameters: &Parameters<'_>) -> Result<Vec<Finding>> {
    let (glob, pattern) = (
        parameters.required("fileglob")?,
        parameters.regex(parameters.required("pattern")?)?,
    );
    let limit = parameters
        .get("limit")
        .map_or(Ok(0), str::parse)
        .map_err(|_| parameters.error("the `limit` must be a number", None))?;
    if glob.starts_with('/') || glob.split('/').any(|part| part == "..") {
        return Err(parameters.error(format!("`{glob}` reaches outside the project"), None));
    }
    let options = glob::MatchOptions {
        require_literal_leading_dot: true,
        ..glob::MatchOptions::new()
    };
    let paths = glob::glob_with(
        &format!(
            "{}/{glob}",
            glob::Pattern::escape(&project.root.to_string_lossy())
        ),
        options,
    );
    let paths = paths.map_err(|cause| {
        parameters.error(format!("`{glob}` is no file pattern: {}", cause.msg), None)
    })?;
    let mut findings = Vec::new();
    // What is no text cannot match.
    for source in paths
        .flatten()
        .filter(|path| path.is_file() && files::is_inside(path, &project.root))
        .filter_map(|path| Source::read(&path).ok())
    {
        let mut matches = Vec::new();
        for groups in
            pattern
                .captures_iter(&source.text)
                .take(if limit == 0 { usize::MAX } else { limit })
        {
            let groups = groups.map_err(|cause| {
                parameters.error(
                    format!(
                        "the pattern fails on `{}`: {cause}",
                        ui::shown(&source.path)
                    ),
                    None,
                )
            })?;
            let names = groups.iter().enumerate().map(|(number, group)| {
                (
                    format!("g{number}"),
                    group.map_or("", |group| group.as_str()).into(),
                )
            });
            matches.push(Match {
                span: groups.get(0).map(|whole| whole.range()).unwrap_or_default(),
                names: names.collect(),
            });
        }
        findings.push(finding(project, &source.path, matches));
    }
    Ok(findings)
}
