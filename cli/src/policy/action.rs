//! What a policy does with its findings.

use super::edit::Plan;
use super::parameters::Parameters;
use super::{Finding, Match, Policy, Verdict};
use crate::error::Result;
use crate::project::xml::Element;
use crate::project::{ModuleFlags, type_list};

const MODES: [&str; 4] = ["noop", "add", "delete", "replace"];

pub(super) fn plan(
    policy: &Policy,
    element: &Element,
    verdict: &Verdict,
    plan: &mut Plan<'_>,
) -> Result {
    let parameters = Parameters {
        document: &policy.document,
        element,
    };
    let kind = parameters.kind(&["change-dco", "change-module", "insert-text"])?;
    let inputs = parameters.inputs(verdict)?;
    if kind == "change-module" && inputs.is_empty() {
        let file = format!(".config/class/{}/modules.xml", plan.project.class(None)?);
        return change_module(&parameters, &file, &[], plan);
    }
    if inputs.is_empty() {
        parameters.required("inputvar")?;
    }
    for Finding {
        fields, matches, ..
    } in inputs
        .iter()
        .flat_map(|(_, findings)| *findings)
        .filter(|finding| finding.holds)
    {
        let file = fields.get("filename").map_or("", String::as_str);
        match kind {
            "change-dco" => change_dco(policy, &parameters, file, matches, plan)?,
            "change-module" => change_module(&parameters, file, matches, plan)?,
            _ => insert_text(&parameters, file, matches, plan)?,
        }
    }
    Ok(())
}

/// A finding with no match, as `not` gives, still takes an addition.
fn or_blank(matches: &[Match]) -> Vec<Match> {
    if matches.is_empty() {
        vec![Match::default()]
    } else {
        matches.to_vec()
    }
}

fn expect_file(parameters: &Parameters<'_>, file: &str, name: &str) -> Result {
    match file.rsplit('/').next() == Some(name) {
        true => Ok(()),
        false => Err(parameters.error(
            format!("this action changes a `{name}`, but its input is `{file}`"),
            None,
        )),
    }
}

fn change_dco(
    policy: &Policy,
    parameters: &Parameters<'_>,
    file: &str,
    matches: &[Match],
    plan: &mut Plan<'_>,
) -> Result {
    expect_file(parameters, file, "comm-objects.lst")?;
    let (mode, own) = (parameters.choice("mode", &MODES)?, &plan.project.name);
    let (source, why) = (
        plan.source(file)?,
        format!("policy {}, {}", policy.id, policy.name).replace(char::is_control, " "),
    );
    let removes = matches!(mode, "delete" | "replace");
    for found in or_blank(matches).iter().filter(|_| mode != "noop") {
        let old = &source.text[found.span.clone()];
        let new = match parameters
            .formatted("new_dco", &found.names)?
            .or(found.names.get("dco").cloned())
            .filter(|_| mode != "delete")
        {
            Some(class) => {
                let supplier = parameters
                    .formatted("new_project", &found.names)?
                    .map(|name| name + "/");
                Some(format!(
                    "{}comm-objects/{}.dco",
                    supplier.unwrap_or_default(),
                    class.trim_end_matches(".dco")
                ))
            }
            None if mode == "delete" => None,
            None => return parameters.required("new_dco").map(drop),
        };
        if new.as_deref() == Some(old) {
            continue;
        }
        if removes && !old.is_empty() {
            plan.replace(
                file,
                found.span.clone(),
                format!("# {old}  # removed by {why}"),
            )?;
        }
        let Some(new) = new else { continue };
        let line = type_list::parse_entry(
            &new,
            parameters.element.span.clone(),
            &parameters.document.source,
        )?;
        let is_same = |other: &type_list::Line| {
            other.file == line.file
                && other.project.as_ref().unwrap_or(own) == line.project.as_ref().unwrap_or(own)
        };
        let mut staying = type_list::parse(&source)
            .flatten()
            .filter(|other| !removes || matches.iter().all(|found| found.span != other.span));
        if !staying.any(|other| is_same(&other)) {
            plan.append(file, format!("{new}  # added by {why}\n"))?;
        }
    }
    Ok(())
}

fn change_module(
    parameters: &Parameters<'_>,
    file: &str,
    matches: &[Match],
    plan: &mut Plan<'_>,
) -> Result {
    expect_file(parameters, file, "modules.xml")?;
    let (mode, own) = (parameters.choice("mode", &MODES)?, &plan.project.name);
    let list = plan.list(file)?;
    for Match { names, .. } in &or_blank(matches) {
        if let ("delete" | "replace", Some(project), Some(module)) =
            (mode, names.get("project"), names.get("module"))
        {
            list.remove_module(project, module)?;
        }
        if !matches!(mode, "add" | "replace") {
            continue;
        }
        let project = parameters
            .formatted("new_project", names)?
            .unwrap_or_else(|| own.clone());
        if project != *own && list.project(&project).is_none() {
            let url = parameters
                .formatted("url", names)?
                .unwrap_or_else(|| format!("dgr:///{project}.git"));
            let url = crate::git::logins::without(&url);
            list.add_project(Some(&url), parameters.get("version"))?;
            if list.project(&project).is_none() {
                return Err(parameters.error(
                    format!("`{url}` is not the URL of a project `{project}`"),
                    None,
                ));
            }
        }
        if let Some(module) = parameters
            .formatted("new_module", names)?
            .or(names.get("module").cloned())
            .filter(|module| list.module(&project, module).is_none())
        {
            list.add_module(&project, &module, ModuleFlags::default())?;
        }
    }
    Ok(())
}

fn insert_text(
    parameters: &Parameters<'_>,
    file: &str,
    matches: &[Match],
    plan: &mut Plan<'_>,
) -> Result {
    parameters.required("text")?;
    for Match { span, names } in matches {
        let place = match parameters.choice("mode", &["before", "after", "replace"])? {
            "before" => span.start..span.start,
            "after" => span.end..span.end,
            _ => span.clone(),
        };
        plan.replace(
            file,
            place,
            parameters.formatted("text", names)?.unwrap_or_default(),
        )?;
    }
    Ok(())
}
