//! The emergency stop. It is the first request, and goes to every simulation that may be meant.

use std::path::{Path, PathBuf};
use std::thread;

use serde_json::Value;

use super::wait::Wait;
use super::{Arguments, Order};
use crate::commands::place::Place;
use crate::control::Client;
use crate::control::status::text;
use crate::error::{Result, bail, error};
use crate::project::Project;
use crate::{files, ui};

/// How many seconds a node that has taken the stop may be silent, before it counts as stuck.
const SILENCE: f64 = 2.0;

struct Target {
    run_folder: PathBuf,
    /// Only node 0 can confirm a command, so the nodes that stand in for it are not waited for.
    confirms: bool,
}

/// `None` if no node runs in the folder.
fn running_target(run_folder: &Path, confirms: bool) -> Option<Target> {
    // Another user's node counts, so that the operator is told that it has not been stopped.
    let runs = !matches!(Client::connect_if_running(run_folder), Ok(None));
    runs.then(|| Target {
        run_folder: run_folder.into(),
        confirms,
    })
}

/// Node 0 if it runs here, and otherwise every node of the platform that does.
fn targets_in(project: &Project, name: &str) -> Vec<Target> {
    let platform = project.platform(name);
    let leader = platform
        .leader()
        .ok()
        .filter(|_| platform.has_several_nodes());
    if let Some(target) = leader.and_then(|node| running_target(&node.path, true)) {
        return vec![target];
    }
    let folder = project.root.join("run").join(name);
    files::subfolders(&folder)
        .iter()
        .filter_map(|node| running_target(&folder.join(node), !platform.has_several_nodes()))
        .collect()
}

/// Flags or the current folder choose a node or a platform. Without those, all are meant.
fn targets(place: &Place) -> Result<Vec<Target>> {
    let (platform, node) = (place.platform.as_deref(), place.node.as_deref());
    let is_named = platform.is_some() || node.is_some();
    if !is_named && let Some(target) = running_target(".".as_ref(), true) {
        return Ok(vec![target]);
    }
    let project = Project::find()?;
    if node.is_some()
        && let Some(target) = running_target(&project.node(platform, node)?.path, true)
    {
        return Ok(vec![target]);
    }
    let platforms = match is_named || project.is_within_platform()? {
        true => vec![project.choose_platform(platform, node)?],
        false => project.platforms(),
    };
    Ok(Vec::from_iter(
        platforms.iter().flat_map(|name| targets_in(&project, name)),
    ))
}

/// Sends the stop on a new connection. There is no status if the node ends before it answers.
fn send(target: &Target, timeout: Option<f64>) -> Result<Option<(Client, Value)>> {
    let Some(mut client) = Client::connect_if_running(&target.run_folder)? else {
        return Ok(None);
    };
    if let Some(seconds) = timeout {
        // A stuck node takes half a second to answer.
        client.be_patient_for(seconds.max(1.0));
    }
    let status = client.ask(&Order::Emergency.request())?;
    client.be_patient_for(SILENCE);
    Ok(status.map(|status| (client, status)))
}

fn stop(target: &Target, arguments: &Arguments) -> Result {
    let node = format!("the node in `{}`", ui::shown(&target.run_folder));
    let mut wait = Wait::new(arguments.timeout);
    let Some((mut client, mut status)) = send(target, arguments.timeout)? else {
        let warning = error(format!("{node} has ended before it answered"));
        ui::warn(warning.help("see for yourself that the hardware is at rest"));
        return Ok(());
    };
    let is_final = |status: &Value| {
        ["settled", "stopping", "stalled"]
            .iter()
            .any(|key| status[key] == true)
    };
    while target.confirms && !is_final(&status) {
        wait.pause(&status)?;
        let next = match client.ask(&Order::Status.request()) {
            Ok(status) => status.map(|status| (client, status)),
            // A node whose main thread is stuck answers only the stop, and then says why.
            Err(_) => send(target, arguments.timeout)?,
        };
        let Some(next) = next else {
            ui::status("Confirmed", format!("{node} took the stop, and has ended"));
            return Ok(());
        };
        (client, status) = next;
    }
    if status["stalled"] == true {
        ui::warn(error(format!(
            "the stop has reached the hardware's activities, but {node} cannot confirm it: {}",
            text(&status["waiting"])
        )));
        // The status is the last that is known, and would read as if the stop had not been given.
        if !arguments.json {
            return Ok(());
        }
    } else {
        ui::status("Confirmed", format!("{node} has taken the emergency stop"));
    }
    arguments.print(&status)
}

pub(super) fn run(arguments: &Arguments) -> Result {
    let targets = targets(&arguments.place)?;
    if targets.is_empty() {
        // The other commands' search gives the message, unless a node has started just now.
        let run_folder = arguments.place.running()?;
        Client::connect(&run_folder)?;
        return stop(
            &Target {
                run_folder,
                confirms: true,
            },
            arguments,
        );
    }
    // Each has a thread, so that a node that hangs does not keep the stop from the others.
    let mut outcomes = thread::scope(|scope| {
        let start = |target| scope.spawn(move || stop(target, arguments));
        let threads = Vec::from_iter(targets.iter().map(start));
        Vec::from_iter(
            threads
                .into_iter()
                .map(|thread| thread.join().expect("stopping a node does not panic")),
        )
    });
    if outcomes.len() == 1 {
        return outcomes.remove(0);
    }
    let mut unconfirmed = Vec::new();
    for (target, outcome) in targets.iter().zip(outcomes) {
        if let Err(cause) = outcome {
            ui::warn_of(cause);
            unconfirmed.push(ui::shown(&target.run_folder));
        }
    }
    if !unconfirmed.is_empty() {
        bail!("the stop is not confirmed in `{}`", unconfirmed.join("`, `"); "use the wired emergency stop");
    }
    Ok(())
}
