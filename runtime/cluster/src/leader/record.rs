//! What node 0 knows of one other node.

use std::collections::{BTreeMap, HashMap, HashSet};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use dueca::host::{self, AsLeader, Host, ModuleReport, TrackName};
use dueca::time::Tick;

use crate::mesh::Mesh;
use crate::message::{Named, NetworkState, Order, Piece, Progress};
use crate::status::Statistics;
use crate::turn::lose_touch;

#[derive(Default)]
pub(crate) struct FollowerRecord {
    number: u8,
    /// This maps the id that each of its modules has there to the id that it has on node 0.
    pub(super) modules: HashMap<usize, usize>,
    /// How many orders it has been sent.
    orders: u64,
    /// What its latest report said.
    pub(super) progress: Option<Progress>,
    tracks: Vec<TrackName>,
    pub(crate) statistics: Option<Statistics>,
    /// Whether it has run all model scripts.
    pub(crate) has_scripts: bool,
    told_horizon: Option<Tick>,
    told_end: bool,
}

impl FollowerRecord {
    pub(super) fn new(number: u8) -> Self {
        Self {
            number,
            ..Self::default()
        }
    }

    pub(super) fn network(&self) -> Option<&NetworkState> {
        Some(&self.progress.as_ref()?.network)
    }

    pub(super) fn clock_problem(&self) -> Option<&str> {
        self.network()?.clock_problem.as_deref()
    }

    /// Whether it is connected with all other nodes, and sure of the time.
    pub(super) fn is_present(&self) -> bool {
        self.network()
            .is_some_and(|network| network.is_sure_of_time && network.missing.is_empty())
    }

    pub(super) fn has_followed_orders(&self) -> bool {
        self.progress
            .as_ref()
            .is_some_and(|progress| progress.done == self.orders)
    }

    fn send(&mut self, mesh: &Mesh, order: Order) {
        self.orders += 1;
        mesh.send(self.number, order);
    }

    /// A node starts nothing while it has heard of an emergency stop and not had its order. This
    /// tells it which stops it need not expect an order for.
    pub(super) fn send_earlier_emergencies(&mut self, mesh: &Mesh, count: u64) {
        self.send(mesh, Order::EarlierEmergencies { count });
    }

    /// Sends an order of the sequencer, as far as it concerns this node.
    pub(super) fn pass_on(&mut self, mesh: &Mesh, order: &host::Order) {
        if let Some(order) = self.translate(order) {
            self.send(mesh, order);
        }
    }

    /// Sends the end and the horizon of the clock, unless it has been told of them.
    pub(super) fn send_limits(&mut self, mesh: &Mesh, end: Option<Tick>, horizon: Tick) {
        if let Some(tick) = end
            && !self.told_end
        {
            self.told_end = true;
            self.send(mesh, Order::End { tick });
        }
        if self.told_horizon != Some(horizon) {
            self.told_horizon = Some(horizon);
            self.send(mesh, Order::Horizon { tick: horizon });
        }
    }

    /// Lists, by their ids on this node, the modules whose ids on node 0 are chosen.
    fn own_ids(&self, is_chosen: impl Fn(usize) -> bool) -> Vec<usize> {
        let chosen = self.modules.iter().filter(|(_, ours)| is_chosen(**ours));
        chosen.map(|(theirs, _)| *theirs).collect()
    }

    fn translate(&self, order: &host::Order) -> Option<Order> {
        Some(match order {
            host::Order::Transition {
                transition,
                tick,
                chosen,
            } => Order::Transition {
                transition: Named(*transition),
                tick: *tick,
                modules: self.own_ids(|id| chosen.get(id) == Some(&true)),
            },
            host::Order::State(change) => Order::State {
                state: Named(change.state),
                tick: change.tick,
                number: change.number,
            },
            &host::Order::Emergency { tick, number } => Order::Emergency { tick, number },
            host::Order::Reset { modules } => Order::Reset {
                modules: self.own_ids(|id| modules.binary_search(&id).is_ok()),
            },
            &host::Order::Snapshot { tick } => Order::Snapshot { tick },
            host::Order::Restore { pieces } => {
                let mut own = Vec::new();
                for (theirs, ours) in &self.modules {
                    for (_, saved) in pieces.iter().filter(|(id, _)| id == ours) {
                        own.push(Piece::new(*theirs, saved));
                    }
                }
                Order::Restore { pieces: own }
            }
            host::Order::Tape { node, track, tape } if *node == self.number => {
                let items = tape
                    .iter()
                    .map(|(time, bytes)| (time.start(), time.end(), STANDARD.encode(bytes)));
                Order::Tape {
                    track: track.clone(),
                    items: items.collect(),
                }
            }
            host::Order::LogLevel {
                node,
                category,
                level,
            } if node.is_none_or(|node| node == self.number) => Order::LogLevel {
                category: category.map(Named),
                level: Named(*level),
            },
            host::Order::Tape { .. } | host::Order::LogLevel { .. } => return None,
        })
    }

    pub(super) fn take_report(
        &mut self,
        mesh: &Mesh,
        progress: Progress,
        modules: Vec<ModuleReport>,
        tracks: Vec<TrackName>,
        host: &mut Host<'_>,
    ) {
        if let Some(before) = &self.progress {
            host.as_leader()
                .add_failures(progress.failures.saturating_sub(before.failures));
        }
        host.as_leader().catch_up_with_change(progress.change);
        let title = mesh.title(self.number);
        if let Some(&lost) = progress.network.missing.first()
            && host.is_working()
            && !mesh.dispatcher.node.alarms().awaits_follow_up()
        {
            lose_touch(host, format_args!("{title} has lost {}", mesh.title(lost)));
        }
        if let Some(problem) = &progress.network.clock_problem
            && self.clock_problem().is_none()
        {
            lose_touch(host, format_args!("{title} is lost: {problem}"));
        }
        // A report from before the latest order would undo what that order has set.
        let is_current = progress.seen == self.orders;
        self.take_modules(modules, is_current, &mut host.as_leader());
        if tracks != self.tracks {
            host.as_leader().set_tracks(self.number, &tracks);
            self.tracks = tracks;
        }
        self.progress = Some(progress);
    }

    fn take_modules(
        &mut self,
        reports: Vec<ModuleReport>,
        is_current: bool,
        leader: &mut AsLeader<'_>,
    ) {
        let mut present = HashMap::new();
        for report in reports {
            let id = match self.modules.remove(&report.id) {
                Some(id) => {
                    if is_current {
                        leader.update_module(id, &report);
                    }
                    id
                }
                None => leader.add_module(self.number, &report),
            };
            present.insert(report.id, id);
            leader.set_token_problem(id, report.token_problem);
        }
        let gone = std::mem::replace(&mut self.modules, present);
        leader.remove_modules(&HashSet::from_iter(gone.into_values()));
    }

    pub(super) fn take_pieces(
        &self,
        tick: Tick,
        pieces: Option<Vec<Piece>>,
        leader: &mut AsLeader<'_>,
    ) {
        let Some(pieces) = pieces.and_then(Piece::read_all) else {
            return leader.fail_snapshot(tick);
        };
        let mut by_module: BTreeMap<usize, Vec<_>> = BTreeMap::new();
        for (theirs, saved) in pieces {
            if let Some(ours) = self.modules.get(&theirs) {
                by_module.entry(*ours).or_default().push(saved);
            }
        }
        for (id, pieces) in by_module {
            leader.add_to_snapshot(tick, id, pieces);
        }
    }
}
