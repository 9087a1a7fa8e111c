//! Node 0's part: it conducts the modules of all nodes, through stand-ins.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use dueca_dco::json::Json;

use super::mesh::Mesh;
use super::{orders, report};
use crate::archive::{Capture, Track};
use crate::log::{Category, Message};
use crate::node::conductor::Order;
use crate::node::{Node, SimulationState};
use crate::time::Tick;

/// At the end, data that is still under way after this is left behind.
const PATIENCE_WITH_DATA: Duration = Duration::from_secs(6);

#[derive(Default)]
pub(super) struct Follower {
    /// By its own numbers of its modules, those of their stand-ins.
    pub(super) modules: HashMap<usize, usize>,
    orders: u64,
    report: Option<Json>,
    pub(super) vitals: Option<Json>,
    /// Whether it has all model scripts.
    pub(super) is_served: bool,
    told_horizon: Option<Tick>,
    told_end: bool,
}

impl Follower {
    pub(super) fn said(&self, key: &str) -> &Json {
        self.report
            .as_ref()
            .map_or(&Json::Null, |report| report.get(key))
    }

    fn order(&mut self, mesh: &Mesh, node: u8, order: &Json) {
        self.orders += 1;
        mesh.tell(node, order);
    }
}

#[derive(Default)]
pub(super) struct Leader {
    pub(super) followers: BTreeMap<u8, Follower>,
    /// For the nodes that join later.
    log_levels: Vec<Order>,
    capture: Option<Arc<Capture>>,
    ended_at: Option<Instant>,
}

impl Leader {
    pub(super) fn join(&mut self, mesh: &Mesh, number: u8, node: &mut Node) {
        let mut follower = Follower::default();
        let levels: Vec<_> = self
            .log_levels
            .iter()
            .filter_map(|order| orders::to_json(order, number, &follower))
            .collect();
        levels
            .iter()
            .for_each(|order| follower.order(mesh, number, order));
        self.followers.insert(number, follower);
        mesh.hello(number)
            .iter()
            .for_each(|hello| node.conductor.align_with(hello.increment));
    }

    pub(super) fn lose(&mut self, number: u8, node: &mut Node) {
        self.followers.remove(&number);
        node.conductor
            .members
            .retain(|member| member.node != number);
        node.shared
            .tracks
            .lock()
            .retain(|track| track.entry.origin.location != number);
        // Its part of a snapshot will not come.
        self.capture
            .take()
            .iter()
            .for_each(|capture| capture.spoil());
    }

    /// The nodes that are not connected with all others, or not sure of the time.
    pub(super) fn absent(&self, mesh: &Mesh) -> Vec<u8> {
        let is_there = |follower: &Follower| {
            follower.said("timed").is_true() && follower.said("missing").elements().is_empty()
        };
        match mesh.missing() {
            missing if !missing.is_empty() => missing,
            _ => self
                .followers
                .iter()
                .filter(|(_, follower)| !is_there(follower))
                .map(|(number, _)| *number)
                .collect(),
        }
    }

    /// `None` if the message is malformed, and false if it is not for the leader.
    pub(super) fn hear(
        &mut self,
        mesh: &Mesh,
        number: u8,
        message: &Json,
        node: &mut Node,
    ) -> Option<bool> {
        let follower = self.followers.get_mut(&number)?;
        match message.get("type").as_str()? {
            "report" => take_report(follower, mesh, number, message, node)?,
            "vitals" => follower.vitals = Some(message.clone()),
            "log" => node.shared.journal.pass_on(
                message
                    .get("messages")
                    .elements()
                    .iter()
                    .filter_map(Message::from_json),
            ),
            "request" => {
                let state = *SimulationState::ALL.get(message.get("state").number::<usize>()?)?;
                let member = node
                    .conductor
                    .member(*follower.modules.get(&message.get("module").number()?)?)?;
                node.shared.request_state(state, &member.status);
            }
            "emergency" => {
                let count = message.get("number").number()?;
                match mesh.session(number) {
                    Some(session) => {
                        session.take_emergency(count, node.shared.clock.now(), &node.shared)
                    }
                    None => node.shared.emergency_stop(),
                }
            }
            "stop" => node.begin_stop(),
            "pieces" => {
                let capture = self
                    .capture
                    .as_ref()
                    .filter(|capture| message.get("tick").number() == Some(capture.tick));
                capture
                    .iter()
                    .for_each(|capture| orders::add_pieces(capture, message, follower));
            }
            _ => return Some(false),
        }
        Some(true)
    }

    pub(super) fn speak(&mut self, mesh: &Mesh, is_agreed: bool, node: &mut Node) {
        let end = node.descent.as_ref().and_then(|descent| descent.end);
        for order in node
            .conductor
            .elsewhere
            .orders
            .iter_mut()
            .flat_map(std::mem::take)
        {
            for (number, follower) in &mut self.followers {
                orders::to_json(&order, *number, follower)
                    .iter()
                    .for_each(|order| follower.order(mesh, *number, order));
            }
            match order {
                Order::Snapshot(capture) => self.capture = Some(capture),
                Order::LogLevel(node, category, _) => {
                    self.log_levels.retain(|earlier| !matches!(earlier, Order::LogLevel(n, c, _) if (*n, *c) == (node, category)));
                    self.log_levels.push(order);
                }
                _ => {}
            }
        }
        self.capture.take_if(|capture| capture.is_complete());
        let horizon = node.shared.clock.horizon();
        for (number, follower) in &mut self.followers {
            if let Some(tick) = end.filter(|_| !std::mem::replace(&mut follower.told_end, true)) {
                follower.order(mesh, *number, &message!("end", tick = tick));
            }
            if follower.told_horizon.replace(horizon) != Some(horizon) {
                follower.order(mesh, *number, &message!("horizon", tick = horizon));
            }
        }
        if end.is_some_and(|end| node.shared.clock.now() >= end) {
            self.ended_at.get_or_insert_with(Instant::now);
        }
        self.show_to_conductor(mesh, is_agreed, node);
    }

    fn show_to_conductor(&self, mesh: &Mesh, is_agreed: bool, node: &mut Node) {
        let (elsewhere, followers) = (&mut node.conductor.elsewhere, || self.followers.values());
        // Before the clock starts, the first values must find their readers.
        let is_wired = node.shared.clock.is_started()
            || (is_agreed && followers().all(|one| one.said("agreed").is_true()));
        elsewhere.is_busy =
            !is_wired || followers().any(|one| one.said("done").number() != Some(one.orders));
        let unserved = self
            .followers
            .iter()
            .filter(|(_, one)| !one.is_served)
            .map(|(number, _)| *number);
        let why = |number: u8| {
            let title = mesh.title(number);
            match self.problem_of(number) {
                Some(problem) => format!("{title} is lost: {problem}"),
                None => format!("{title} has not joined"),
            }
        };
        elsewhere.absent = self
            .absent(mesh)
            .into_iter()
            .chain(unserved)
            .next()
            .map(why);
        elsewhere.node_wide_error =
            followers().find_map(|one| Some(one.said("error").as_str()?.into()));
    }

    /// Why a node that is connected counts as lost.
    pub(super) fn problem_of(&self, number: u8) -> Option<&str> {
        self.followers.get(&number)?.said("problem").as_str()
    }

    /// Whether no data is under way anywhere: each node has received what each other has sent.
    pub(super) fn is_quiet(&self, mesh: &Mesh, own: Option<Json>) -> bool {
        let all: Vec<_> = self
            .followers
            .iter()
            .map(|(number, one)| (*number, one.said("quiet")))
            .chain([(0, own.as_ref().unwrap_or(&Json::Null))])
            .collect();
        let count = |of: &Json, with: u8, which: usize| {
            of.get(&with.to_string()).elements().get(which).cloned()
        };
        let agree = |(a, of_a): &(u8, &Json)| {
            **of_a != Json::Null
                && all
                    .iter()
                    .all(|(b, of_b)| count(of_a, *b, 0) == count(of_b, *a, 1))
        };
        let is_overdue = self
            .ended_at
            .is_some_and(|time| time.elapsed() > PATIENCE_WITH_DATA);
        all.iter().all(agree) || is_overdue || !mesh.missing().is_empty()
    }
}

fn take_report(
    follower: &mut Follower,
    mesh: &Mesh,
    number: u8,
    report: &Json,
    node: &mut Node,
) -> Option<()> {
    let failures: u32 = report.get("failures").number()?;
    let new_failures =
        failures.saturating_sub(follower.said("failures").number().unwrap_or(failures));
    node.shared.failure_count.fetch_add(new_failures, Relaxed);
    // This node may be new to a simulation that has run.
    node.conductor.change.number = node
        .conductor
        .change
        .number
        .max(report.get("change").number()?);
    let lost = report
        .get("missing")
        .elements()
        .iter()
        .find_map(Json::number::<u8>);
    if let Some(lost) =
        lost.filter(|_| node.conductor.is_working() && !node.shared.alarms.awaits_follow_up())
    {
        node.lose_touch(format_args!(
            "{} has lost {}",
            mesh.title(number),
            mesh.title(lost)
        ));
    }
    if let Some(problem) = report.get("problem").as_str()
        && follower.said("problem").as_str().is_none()
    {
        node.lose_touch(format_args!("{} is lost: {problem}", mesh.title(number)));
    }
    // A report from before the latest order would undo what that has set.
    let is_current = report.get("seen").number() == Some(follower.orders);
    let (conductor, mut present) = (&mut node.conductor, HashMap::new());
    for id in follower.modules.values() {
        conductor.elsewhere.waiting.remove(id);
    }
    for module in report.get("modules").elements() {
        let theirs = module.get("id").number()?;
        let known = follower.modules.get(&theirs).copied();
        let id = known.or_else(|| report::stand_in(conductor, number, module))?;
        present.insert(theirs, id);
        if let Some(member) = conductor
            .member_mut(id)
            .filter(|_| is_current || known.is_none())
        {
            report::update(member, module)?;
        }
        conductor.elsewhere.waiting.extend(
            module
                .get("token")
                .as_str()
                .map(|reason| (id, reason.into())),
        );
    }
    let gone: HashSet<_> = follower
        .modules
        .iter()
        .filter(|(theirs, _)| !present.contains_key(theirs))
        .map(|(_, id)| *id)
        .collect();
    conductor
        .members
        .retain(|member| !gone.contains(&member.status.id));
    follower.modules = present;
    if follower.said("tracks") != report.get("tracks") {
        take_tracks(number, report.get("tracks"), node);
    }
    follower.report = Some(report.clone());
    Some(())
}

/// This node records them all, from their proxies.
fn take_tracks(number: u8, tracks: &Json, node: &Node) {
    let census = node.shared.channels.census();
    let track = |track: &Json| {
        let (key, channel, id) = (
            track.get("key").as_str()?,
            track.get("channel").as_str()?,
            track.get("entry").number()?,
        );
        let mut entries = census
            .iter()
            .map(|one| &one.entry)
            .filter(|entry| entry.channel() == channel);
        let entry = entries
            .find(|entry| (entry.info().id, entry.info().origin.location) == (id, number))?
            .info();
        if let Some(reason) = &entry.unreadable {
            node.shared.warn(
                Category::Sts,
                format_args!("`{key}` cannot be recorded: {reason}"),
            );
            return None;
        }
        Some(Arc::new(Track {
            key: key.into(),
            channel: channel.into(),
            entry: entry.clone(),
            tape: Default::default(),
        }))
    };
    let new: Vec<_> = tracks.elements().iter().filter_map(track).collect();
    let mut all = node.shared.tracks.lock();
    all.retain(|track| track.entry.origin.location != number);
    all.extend(new);
}
