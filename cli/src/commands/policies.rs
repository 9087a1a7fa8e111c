use clap::Args;

use crate::error::{Result, bail, choices, error};
use crate::policy::{self, Policy, Record};
use crate::project::Project;
use crate::{build, ui};

#[derive(Args)]
pub(crate) struct Arguments {
    /// Read the policies in these files or URLs, and not the default ones
    #[arg(long, value_name = "URL", num_args = 1..)]
    policiesurl: Vec<String>,
    /// Read ~/.config/dueca/policies.xml and $DUECA_POLICIES too
    #[arg(long)]
    include_default: bool,
    /// List all policies, with the reason why each holds or not
    #[arg(long)]
    explain: bool,
    /// Apply these policies
    #[arg(long, value_name = "ID", num_args = 1.., group = "action")]
    apply: Vec<String>,
    /// Apply each policy that holds, and was neither applied nor skipped before
    #[arg(long, group = "action")]
    apply_all: bool,
    /// Record that these policies are not to be applied
    #[arg(long, value_name = "ID", num_args = 1.., group = "action")]
    skip: Vec<String>,
    /// With --apply, also if the policy was applied or skipped before
    #[arg(long, requires = "apply")]
    force: bool,
    /// Show what each policy would change, and change nothing
    #[arg(long, conflicts_with = "skip")]
    preview: bool,
}

pub(super) fn run(arguments: Arguments) -> Result {
    let project = Project::find()?;
    let mut sources = arguments.policiesurl.clone();
    if sources.is_empty() || arguments.include_default {
        sources.extend(policy::default_sources());
    }
    if sources.is_empty() {
        bail!("there are no policies"; "name a file with `--policiesurl`, or set `DUECA_POLICIES`");
    }
    let mut policies = policy::load(&sources)?;
    let named = [&*arguments.apply, &*arguments.skip].concat();
    if let Some(unknown) = named
        .iter()
        .find(|id| policies.iter().all(|policy| policy.id != **id))
    {
        let known: Vec<_> = policies.iter().map(|policy| &policy.id).collect();
        return Err(error(format!("there is no policy `{unknown}`"))
            .maybe_help(choices(unknown, &known))
            .into());
    }
    policies.retain(|policy| named.is_empty() || named.contains(&policy.id));

    let _turn = project.take_turn()?;
    let record = Record::read(&project)?;
    if arguments.preview || (named.is_empty() && !arguments.apply_all) {
        return list(&project, &policies, &record, &arguments);
    }
    change(&project, &policies, record, &arguments)
}

fn list(project: &Project, policies: &[Policy], record: &Record, arguments: &Arguments) -> Result {
    let mut text = String::new();
    for policy in policies {
        let (verdict, earlier) = (
            policy.judge(project)?,
            record.of(&policy.id).filter(|_| !arguments.force),
        );
        let state = earlier.unwrap_or(if verdict.holds { "due" } else { "not needed" });
        if state == "due" || arguments.explain {
            text += &format!(
                "{} {} ({state})\n{}",
                policy.id,
                policy.name,
                textwrap::indent(&policy.description, "    ")
            );
        }
        if arguments.explain {
            text += &verdict.reasons;
        }
        if state == "due" && arguments.preview {
            text.extend(
                policy
                    .edits(project, &verdict)?
                    .iter()
                    .map(|edit| edit.diff(project)),
            );
        }
    }
    if text.is_empty() {
        ui::status("Unchanged", "no policy is due");
    }
    // A diff of a `modules.xml` shows its URLs.
    ui::print(ui::passwords::hidden(&text))
}

fn change(
    project: &Project,
    policies: &[Policy],
    mut record: Record,
    arguments: &Arguments,
) -> Result {
    let (mut changes, mut done) = (project.changes(), Vec::new());
    for policy in policies {
        let title = format!("{} {}", policy.id, policy.name);
        match record.of(&policy.id).filter(|_| !arguments.force) {
            Some(_) if arguments.apply_all => {}
            Some(earlier) => done.push(("Leaving", format!("{title}, which was {earlier} before"))),
            None if !arguments.skip.is_empty() => {
                record.add(&policy.id, None)?;
                done.push(("Skipped", title));
            }
            None => {
                let verdict = policy.judge(project)?;
                let edits = policy.edits(project, &verdict)?;
                edits
                    .iter()
                    .try_for_each(|edit| edit.apply(project, &mut changes))?;
                if !edits.is_empty() {
                    record.add(
                        &policy.id,
                        Some(&Vec::from_iter(edits.iter().map(|edit| edit.name(project)))),
                    )?;
                    done.push((
                        "Applied",
                        format!("{title}, to {}", ui::count(edits.len(), "file")),
                    ));
                } else if verdict.holds {
                    let remedy = format!("do what it describes, and then `--skip {}`", policy.id);
                    done.push((
                        "Leaving",
                        format!("{title}, which is due but would change nothing: {remedy}"),
                    ));
                } else if !arguments.apply_all {
                    done.push(("Leaving", format!("{title}, which would change nothing")));
                }
            }
        }
    }
    record.save(&mut changes)?;
    build::generate(project)?;
    changes.commit();
    if done.is_empty() {
        ui::status("Unchanged", "no policy is due");
    }
    done.iter().for_each(|(verb, text)| ui::status(verb, text));
    Ok(())
}
