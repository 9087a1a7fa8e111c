//! Getting the model scripts to all nodes.
//!
//! Every node checks a script before any makes a module. They then make their modules in turn, so
//! that each sees the entries of those before it, and all give an entry the same id.

use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use dueca_dco::json::Json;

use super::config::Plan;
use super::logbook::Logbook;
use super::script::Script;
use super::scripts::{Scripts, create_modules};
use super::{Language, Program, endpoints};
use crate::log::{Category, Level};
use crate::node::Node;
use crate::node::cluster::Cluster;
use crate::wiring::Wiring;
use crate::{Error, Result, sys};

const POLL_PERIOD: Duration = Duration::from_millis(5);
/// Nodes that are started together have found each other by then.
const BEFORE_TELLING: Duration = Duration::from_secs(1);

pub(super) struct Ensemble {
    /// Those whose modules this node has made, each with the modules that it had before.
    done: Vec<(Script, Vec<Arc<str>>)>,
    /// What this node's own script, or its frozen configuration, has it make.
    first: Option<Plan>,
    /// What it has checked, and waits for its turn with.
    checked: Option<(Script, Plan)>,
    /// Whom it waits for, since when, and whether it has said so.
    waiting: (Vec<u8>, Instant, bool),
    is_unattended: bool,
}

fn cluster(node: &mut Node) -> &mut Cluster {
    node.cluster
        .as_mut()
        .expect("a node is in the cluster until its modules are dropped")
}

impl Ensemble {
    pub(super) fn join(
        node: &mut Node,
        scripts: &Scripts<'_>,
        program: &Program,
        language: Language,
        first: Plan,
        is_unattended: bool,
    ) -> Result<Self> {
        let connect = program.connect.ok_or_else(super::no_network)?;
        let settings = &scripts.configuration.settings;
        let place = settings.link.as_ref().map_or("", |link| &link.place);
        node.join(endpoints::membership(settings, program, language)?, connect)
            .map_err(|error| error.at(place))?;
        Ok(Self {
            done: Vec::new(),
            first: Some(first),
            checked: None,
            waiting: (Vec::new(), Instant::now(), false),
            is_unattended,
        })
    }

    /// Whether this node has its modules; and for node 0, whether all have.
    pub(super) fn is_ready(&self) -> bool {
        !self.done.is_empty()
    }

    /// An error ends the node.
    pub(super) fn poll(
        &mut self,
        node: &mut Node,
        scripts: &mut Scripts<'_>,
        logbook: &Logbook,
    ) -> Result {
        if let Some(reason) = cluster(node).refusal.take() {
            let (fault, remedy) = reason.rsplit_once("; ").unwrap_or((&reason, ""));
            return Err(
                Error::new(format!("the master refuses this node: {fault}")).or_help(remedy)
            );
        }
        if node.is_stopping() {
            return Ok(());
        }
        self.say_whom_it_waits_for(cluster(node), logbook);
        if node.shared.number != 0 {
            return self.run_errands(node, scripts);
        }
        let unserved = cluster(node).unserved();
        if unserved.is_empty() || !cluster(node).is_whole() || node.check_stopped().is_err() {
            return Ok(());
        }
        if let Some(plan) = self.first.take() {
            let model = scripts.model.clone();
            let model = model.ok_or_else(|| {
                Error::new("this frozen configuration has no model script for the other nodes")
                    .help("freeze it again")
            })?;
            self.share(node, 0, &model, Some(plan), &unserved)?;
            self.done.push((model, Vec::new()));
            cluster(node).is_unattended = self.is_unattended;
        } else if let Err(error) = (self.done.iter().enumerate())
            .try_for_each(|(index, (script, _))| self.share(node, index, script, None, &unserved))
        {
            node.shared
                .log(Level::Error, Category::Cnf, format_args!("{error}"));
            // Such a node ends, and until then is not asked again.
            return wait(node, &unserved, |_| false).or(Ok(()));
        }
        unserved
            .iter()
            .for_each(|number| cluster(node).set_served(*number));
        // So that the conductor knows it too.
        node.settle();
        logbook.tell(&format!("all {} nodes are ready", node.shared.node_count));
        Ok(())
    }

    fn say_whom_it_waits_for(&mut self, cluster: &Cluster, logbook: &Logbook) {
        let absent = cluster.absent();
        if self.waiting.0 != absent {
            self.waiting = (absent, Instant::now(), false);
        }
        let (absent, since, has_said) = &mut self.waiting;
        if !absent.is_empty()
            && since.elapsed() > BEFORE_TELLING
            && !std::mem::replace(has_said, true)
        {
            let titles =
                Vec::from_iter(absent.iter().map(|number| cluster.title(*number))).join(", ");
            logbook.tell(
                &cluster
                    .trouble()
                    .map_or(format!("waiting for {titles}"), |trouble| {
                        format!("waiting for the master: {trouble}")
                    }),
            );
        }
    }

    /// `own` is what this node makes of the script, if it has not yet.
    fn share(
        &self,
        node: &mut Node,
        index: usize,
        script: &Script,
        own: Option<Plan>,
        others: &[u8],
    ) -> Result {
        let check = message!(
            "script",
            index = index as u64,
            name = &*script.name,
            text = &*script.text,
            unattended = self.is_unattended
        );
        ask(node, others, &check)?;
        own.into_iter()
            .try_for_each(|plan| create_modules(node, plan))?;
        wait(node, others, |cluster| cluster.is_agreed())?;
        others
            .iter()
            .try_for_each(|number| ask(node, &[*number], &message!("create")).map(drop))
    }

    /// A further script.
    pub(super) fn load(
        &mut self,
        node: &mut Node,
        scripts: &mut Scripts<'_>,
        path: &Path,
    ) -> Result {
        node.check_stopped()?;
        if !cluster(node).is_whole() || !cluster(node).unserved().is_empty() {
            return Err(Error::new("not all nodes have joined"));
        }
        let script = Script::read(path)?;
        let (plan, others) = (
            scripts.check(&script)?,
            Vec::from_iter(1..node.shared.node_count),
        );
        let before = node.module_names();
        let shared = self.share(node, self.done.len(), &script, Some(plan), &others);
        match &shared {
            Ok(()) => self.done.push((script, before)),
            Err(_) => {
                node.remove_all_but(&before);
                _ = ask(
                    node,
                    &others,
                    &message!("undo", index = self.done.len() as u64),
                );
            }
        }
        shared
    }

    /// That of all nodes.
    pub(super) fn wiring(&self, node: &mut Node) -> Result<Wiring> {
        let (mut wiring, others) = (node.wiring(), Vec::from_iter(1..node.shared.node_count));
        for answer in ask(node, &others, &message!("wiring"))? {
            wiring.add(answer.get("wiring"));
        }
        Ok(wiring)
    }

    fn run_errands(&mut self, node: &mut Node, scripts: &mut Scripts<'_>) -> Result {
        while let Some((_, errand)) = cluster(node).errands.pop_front() {
            let (index, is_first) = (
                errand.get("index").number().unwrap_or(usize::MAX),
                self.done.is_empty(),
            );
            let outcome = match errand.get("type").as_str().unwrap_or_default() {
                "script" => {
                    cluster(node).is_unattended = errand.get("unattended").is_true();
                    self.check(index, &errand, scripts).map(|()| Json::Null)
                }
                "create" => self.create(node).map(|()| Json::Null),
                "undo" => {
                    self.checked = None;
                    self.done
                        .drain(index.min(self.done.len())..)
                        .for_each(|(_, before)| node.remove_all_but(&before));
                    Ok(Json::Null)
                }
                "wiring" => Ok(node.wiring().to_json()),
                _ => continue,
            };
            _ = wait(node, &[0], |cluster| cluster.is_agreed());
            let error = outcome
                .as_ref()
                .err()
                .map_or(Json::Null, |error| error.to_string().into());
            cluster(node).tell(
                0,
                &message!(
                    "answer",
                    error = error,
                    wiring = outcome.as_ref().map_or(Json::Null, Json::clone)
                ),
            );
            // A node that cannot do what the others have done is of no use to them.
            if is_first || index < self.done.len() {
                outcome?;
            }
        }
        Ok(())
    }

    fn check(&mut self, index: usize, errand: &Json, scripts: &mut Scripts<'_>) -> Result {
        let [name, text] =
            ["name", "text"].map(|key| errand.get(key).as_str().unwrap_or_default().to_owned());
        let script = Script { name, text };
        match self.done.get(index) {
            Some((done, _)) if done.text == script.text => self.checked = None,
            Some(_) => {
                return Err(Error::new(format!(
                    "`{}` has changed since this node ran it",
                    script.name
                ))
                .help("start this node again"));
            }
            // The connection broke while it waited for its turn, and a script runs once.
            None if self
                .checked
                .as_ref()
                .is_some_and(|(checked, _)| checked.text == script.text) => {}
            None => {
                let mut plan = self.first.take().unwrap_or_default();
                if index > 0 || scripts.has_interpreter() {
                    plan.extend(scripts.check(&script)?);
                }
                self.checked = Some((script, plan));
            }
        }
        Ok(())
    }

    fn create(&mut self, node: &mut Node) -> Result {
        if let Some((script, plan)) = self.checked.take() {
            let before = node.module_names();
            create_modules(node, plan)?;
            self.done.push((script, before));
            node.schedule_levels();
        }
        Ok(())
    }
}

/// Fails if one of `others` is lost first.
fn wait(node: &mut Node, others: &[u8], mut is_done: impl FnMut(&mut Cluster) -> bool) -> Result {
    let connections = Vec::from_iter(
        others
            .iter()
            .map(|number| cluster(node).connection(*number)),
    );
    let signals = sys::stop_signals();
    loop {
        node.settle();
        let cluster = cluster(node);
        if is_done(cluster) {
            return Ok(());
        }
        let mut all = others.iter().zip(&connections);
        if let Some((number, _)) = all
            .find(|(number, before)| before.is_none() || cluster.connection(**number) != **before)
        {
            return Err(Error::new(format!("{} has gone", cluster.title(*number)))
                .help("its own output says why"));
        }
        if sys::stop_signals() > signals {
            return Err(Error::new("interrupted while waiting for the other nodes"));
        }
        std::thread::park_timeout(POLL_PERIOD);
    }
}

/// Waits for all answers. A node that has a mistake answers first, and may then go.
fn ask(node: &mut Node, others: &[u8], errand: &Json) -> Result<Vec<Json>> {
    cluster(node).errands.clear();
    others
        .iter()
        .for_each(|number| cluster(node).tell(*number, errand));
    let (mut answers, mut errors) = (Vec::new(), Vec::new());
    for number in others {
        let answer = |cluster: &Cluster| {
            cluster
                .errands
                .iter()
                .find(|(from, _)| from == number)
                .map(|(_, answer)| answer.clone())
        };
        errors.extend(wait(node, &[*number], |cluster| answer(cluster).is_some()).err());
        let cluster = cluster(node);
        answers.extend(answer(cluster).inspect(|answer| {
            let lines = answer
                .get("error")
                .as_str()
                .into_iter()
                .flat_map(str::lines);
            errors
                .extend(lines.map(|line| {
                    Error::new(line).context(format!("on {}", cluster.title(*number)))
                }));
        }));
    }
    Error::all(errors).map(|()| answers)
}
