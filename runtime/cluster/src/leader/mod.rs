//! The part of node 0: it commands the modules of all nodes.

mod record;

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use dueca::host::{Host, Order, RemoteStatus};
use dueca::log::{Category, Level};

use self::record::FollowerRecord;
use crate::mesh::Mesh;
use crate::message::{RecordCounts, ToLeader};

/// At the end, data that is still under way after this is left behind.
const PATIENCE_WITH_DATA: Duration = Duration::from_secs(6);

#[derive(Default)]
pub(crate) struct Leader {
    pub(crate) followers: BTreeMap<u8, FollowerRecord>,
    /// The log levels that have been set, oldest first, for the nodes that join later. Each is for
    /// one node or all, and for one category or all.
    log_levels: Vec<(Option<u8>, Option<Category>, Level)>,
    /// The number of the latest emergency stop whose order has been sent.
    emergency_ordered: u64,
    /// When the clock reached the commanded end.
    ended_at: Option<Instant>,
}

impl Leader {
    pub(crate) fn join(&mut self, mesh: &Mesh, number: u8, host: &mut Host<'_>) {
        let mut follower = FollowerRecord::new(number);
        follower.send_earlier_emergencies(mesh, self.emergency_ordered);
        for &(node, category, level) in &self.log_levels {
            follower.pass_on(
                mesh,
                &Order::LogLevel {
                    node,
                    category,
                    level,
                },
            );
        }
        self.followers.insert(number, follower);
        if let Some(hello) = mesh.hello(number) {
            host.as_leader().align_with(hello.increment);
        }
    }

    pub(crate) fn lose(&mut self, number: u8, host: &mut Host<'_>) {
        self.followers.remove(&number);
        host.as_leader().remove_node(number);
    }

    fn followers_where(&self, holds: impl Fn(&FollowerRecord) -> bool) -> Vec<u8> {
        let found = self
            .followers
            .iter()
            .filter(|(_, follower)| holds(follower));
        found.map(|(number, _)| *number).collect()
    }

    /// The nodes that are not connected with all others, or not sure of the time.
    pub(crate) fn absent(&self, mesh: &Mesh) -> Vec<u8> {
        let missing = mesh.missing();
        if !missing.is_empty() {
            return missing;
        }
        self.followers_where(|follower| !follower.is_present())
    }

    pub(crate) fn without_scripts(&self) -> Vec<u8> {
        self.followers_where(|follower| !follower.has_scripts)
    }

    /// Why a node that is connected counts as lost.
    pub(crate) fn problem_of(&self, number: u8) -> Option<&str> {
        self.followers.get(&number)?.clock_problem()
    }

    /// Acts on a message from the node `number`. Returns `None` if that names something unknown.
    pub(crate) fn receive(
        &mut self,
        mesh: &Mesh,
        number: u8,
        message: ToLeader,
        host: &mut Host<'_>,
    ) -> Option<()> {
        let (node, follower) = (&mesh.dispatcher.node, self.followers.get_mut(&number)?);
        match message {
            ToLeader::Report {
                progress,
                modules,
                tracks,
            } => {
                let modules = modules.into_iter().map(|module| module.0).collect();
                let tracks = tracks.into_iter().map(|track| track.0).collect();
                follower.take_report(mesh, progress, modules, tracks, host);
            }
            ToLeader::Statistics(statistics) => follower.statistics = Some(statistics),
            ToLeader::Log(messages) => {
                node.add_remote_messages(messages.into_iter().map(|message| message.0))
            }
            ToLeader::Request { state, module } => {
                let id = *follower.modules.get(&module)?;
                if !host.as_leader().request_state(id, state.0) {
                    return None;
                }
            }
            ToLeader::Emergency { number: count } => match mesh.session(number) {
                Some(session) => session.take_emergency(count, node.clock().now(), node),
                None => node.alarms().emergency_stop(),
            },
            ToLeader::Stop => host.begin_stop(),
            ToLeader::Pieces { tick, pieces } => {
                follower.take_pieces(tick, pieces, &mut host.as_leader())
            }
        }
        Some(())
    }

    /// Sends the orders that this turn has given.
    pub(crate) fn send_orders(&mut self, mesh: &Mesh, host: &mut Host<'_>) {
        for order in host.as_leader().take_orders() {
            for follower in self.followers.values_mut() {
                follower.pass_on(mesh, &order);
            }
            if let Order::Emergency { number, .. } = order {
                self.emergency_ordered = number;
            }
            if let Order::LogLevel {
                node,
                category,
                level,
            } = order
            {
                self.log_levels
                    .retain(|earlier| (earlier.0, earlier.1) != (node, category));
                self.log_levels.push((node, category, level));
            }
        }
        let (end, clock) = (host.end_tick(), mesh.dispatcher.node.clock());
        for follower in self.followers.values_mut() {
            follower.send_limits(mesh, end, clock.horizon());
        }
        if self.ended_at.is_none() && end.is_some_and(|end| clock.now() >= end) {
            self.ended_at = Some(Instant::now());
        }
    }

    /// Sums up the other nodes for the sequencer. `is_agreed` is about the entries of node 0.
    pub(crate) fn remote_status(&self, mesh: &Mesh, is_agreed: bool) -> RemoteStatus {
        let followers = || self.followers.values();
        let agrees =
            |follower: &FollowerRecord| follower.network().is_some_and(|network| network.is_agreed);
        // Before the clock starts, the first values must find their readers.
        let is_wired =
            mesh.dispatcher.node.clock().is_started() || (is_agreed && followers().all(agrees));
        let mut absent = self.absent(mesh).into_iter().chain(self.without_scripts());
        let why_absent = |number: u8| {
            let title = mesh.title(number);
            match self.problem_of(number) {
                Some(problem) => format!("{title} is lost: {problem}"),
                None => format!("{title} has not joined"),
            }
        };
        RemoteStatus {
            is_busy: !is_wired || !followers().all(FollowerRecord::has_followed_orders),
            absent: absent.next().map(why_absent),
            node_wide_error: followers()
                .find_map(|follower| follower.progress.as_ref()?.node_wide_error.clone()),
        }
    }

    /// Whether the end need not wait for data any more. `own` has the final counts of node 0.
    pub(crate) fn is_quiet(&self, mesh: &Mesh, own: Option<RecordCounts>) -> bool {
        let is_overdue = self
            .ended_at
            .is_some_and(|time| time.elapsed() > PATIENCE_WITH_DATA);
        is_overdue || !mesh.missing().is_empty() || self.has_all_data_arrived(own)
    }

    /// Whether every node has made its last runs, and has received what each other has sent it.
    fn has_all_data_arrived(&self, own: Option<RecordCounts>) -> bool {
        let Some(own) = own else {
            return false;
        };
        let mut all = vec![(0, &own)];
        for (number, follower) in &self.followers {
            match follower
                .network()
                .and_then(|network| network.final_counts.as_ref())
            {
                Some(counts) => all.push((*number, counts)),
                None => return false,
            }
        }
        all.iter().all(|(sender, of_sender)| {
            all.iter().all(|(receiver, of_receiver)| {
                let sent = of_sender.get(receiver).map(|[sent, _]| sent);
                sent == of_receiver.get(sender).map(|[_, received]| received)
            })
        })
    }
}
