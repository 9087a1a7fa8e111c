//! Several nodes as one simulation. `docs/protocol.md` says how.
//!
//! All but the sending and receiving of data happens on the node's own thread, when it is polled.

mod data;
mod exchange;
mod follower;
mod frame;
mod hello;
mod hub;
mod import;
mod layout;
mod leader;
mod mesh;
mod orders;
mod report;
mod sender;
mod session;
mod supervisor;
#[cfg(test)]
mod tests;
mod timekeeper;
mod vitals;

use std::collections::{HashMap, VecDeque};
use std::fmt;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use dueca_dco::json::Json;
use dueca_dco::reflect::Class;

use self::exchange::Exchange;
use self::follower::Follower;
use self::hello::Hello;
use self::hub::Hub;
use self::leader::Leader;
use self::mesh::{Event, Mesh};
use self::timekeeper::Timekeeper;
use super::elsewhere::EMERGENCY_LEAD_SECONDS;
use super::link::{Endpoints, Link, Receiver};
use super::pilot::set_horizon;
use super::watchdog::is_drained;
use super::{Node, Scheduling};
use crate::Result;
use crate::log::Category;
use crate::time::Tick;

const VITALS_PERIOD: Duration = Duration::from_millis(500);
/// For the others to drop their modules, and send their last messages.
const PATIENCE_WITH_GOODBYES: Duration = Duration::from_secs(6);
/// The log is collected a few times in this.
const LAST_WORDS: Duration = Duration::from_millis(40);

/// What a node needs in order to join, besides its own configuration.
pub(crate) struct Membership {
    pub(crate) endpoints: Endpoints,
    pub(crate) name: String,
    pub(crate) language: &'static str,
    pub(crate) classes: &'static [&'static Class],
    /// Whether all its traffic must go by way of the master.
    pub(crate) is_mapped: bool,
    pub(crate) timeout: Duration,
    pub(crate) scheduling: Scheduling,
}

enum Role {
    Leader(Leader),
    Follower(Follower),
}

pub(crate) struct Cluster {
    mesh: Mesh,
    exchange: Exchange,
    time: Timekeeper,
    role: Role,
    /// Messages about scripts, for whoever runs those.
    pub(crate) errands: VecDeque<(u8, Json)>,
    /// Why this node was not admitted.
    pub(crate) refusal: Option<String>,
    /// Whether this node ends if it loses another.
    pub(crate) is_unattended: bool,
    /// Whether node 0 has said that all may go.
    is_dismissed: bool,
    next_vitals: Instant,
    /// By node, why it was lost, until it is back.
    losses: HashMap<u8, String>,
}

impl Node {
    pub(crate) fn join(
        &mut self,
        membership: Membership,
        connect: impl FnOnce(&Endpoints, Receiver) -> Result<Box<dyn Link>>,
    ) -> Result {
        let (Membership { endpoints, .. }, shared) = (&membership, &self.shared);
        let hub = Hub::open(shared, endpoints, membership.scheduling, connect)?;
        let own = Hello {
            process: mesh::new_nonce(),
            name: membership.name.clone(),
            count: shared.node_count,
            granule: shared.clock.granule,
            increment: shared.clock.increment,
            language: membership.language.into(),
            is_master: endpoints.is_master,
            address: hub
                .link()
                .address()
                .filter(|_| !membership.is_mapped)
                .unwrap_or_default(),
        };
        self.conductor.elsewhere.orders = (shared.number == 0).then(Vec::new);
        self.cluster = Some(Box::new(Cluster {
            mesh: Mesh::new(hub, own, membership.timeout),
            exchange: Exchange::new(
                [membership.classes, &crate::channel::BUILTIN_CLASSES].concat(),
            ),
            time: Timekeeper::default(),
            role: match shared.number {
                0 => Role::Leader(Leader::default()),
                _ => Role::Follower(Follower::default()),
            },
            errands: VecDeque::new(),
            refusal: None,
            is_unattended: false,
            is_dismissed: false,
            next_vitals: Instant::now(),
            losses: HashMap::new(),
        }));
        Ok(())
    }

    /// Lets `conduct` run between hearing the other nodes and speaking to them.
    pub(super) fn among_nodes(&mut self, conduct: fn(&mut Self)) {
        let Some(mut cluster) = self.cluster.take() else {
            return conduct(self);
        };
        cluster.hear(self);
        conduct(self);
        cluster.speak(self);
        self.cluster = Some(cluster);
    }

    /// Whether the other nodes agree that the run is over.
    pub(super) fn may_end(&self) -> bool {
        self.cluster
            .as_ref()
            .is_none_or(|cluster| match &cluster.role {
                Role::Leader(leader) => leader.is_quiet(&cluster.mesh, cluster.quiet_counts(self)),
                Role::Follower(_) => {
                    cluster.is_dismissed
                        || cluster.mesh.session(0).is_none()
                        || !self
                            .descent
                            .as_ref()
                            .is_some_and(|descent| descent.is_ordered)
                }
            })
    }

    /// A node that is told to stop while the simulation runs asks node 0, which stops them all.
    pub(super) fn asks_leader_to_stop(&self) -> bool {
        let leader = self
            .cluster
            .as_ref()
            .and_then(|cluster| cluster.mesh.session(0));
        leader
            .filter(|_| self.conductor.is_on())
            .inspect(|leader| leader.tell(&message!("stop")))
            .is_some()
    }

    /// Returns how many have been told.
    pub(super) fn tell_others(&self, message: &Json) -> usize {
        let sessions = self
            .cluster
            .iter()
            .flat_map(|cluster| cluster.mesh.sessions());
        sessions.inspect(|session| session.tell(message)).count()
    }

    /// Once its modules are gone.
    pub(super) fn leave(&mut self) {
        let Some(mut cluster) = self.cluster.take() else {
            return;
        };
        let (start, is_leader) = (Instant::now(), self.shared.number == 0);
        cluster.is_dismissed = true;
        if is_leader {
            cluster
                .mesh
                .sessions()
                .for_each(|session| session.tell(&message!("dismissed")));
        }
        let waits = |cluster: &Cluster| match is_leader {
            true => {
                cluster.mesh.sessions().next().is_some() && start.elapsed() < PATIENCE_WITH_GOODBYES
            }
            false => start.elapsed() < LAST_WORDS,
        };
        while waits(&cluster) {
            std::thread::park_timeout(Duration::from_millis(5));
            cluster.hear(self);
            cluster.speak(self);
        }
        cluster
            .mesh
            .sessions()
            .for_each(|session| session.tell(&message!("goodbye")));
        let deadline = Instant::now() + VITALS_PERIOD;
        while Instant::now() < deadline
            && !cluster.mesh.sessions().all(|session| session.is_flushed())
        {
            std::thread::sleep(Duration::from_millis(1));
        }
        // Closing a socket with unread data in it would take back what is still on its way out.
        std::thread::sleep(LAST_WORDS * u32::from(cluster.mesh.sessions().next().is_some()));
    }

    /// A failure that sends all modules to safe mode.
    fn lose_touch(&mut self, what: fmt::Arguments<'_>) {
        let mut outcome = "";
        if self.conductor.is_working() {
            self.shared.emergency_stop();
            outcome = "; the modules go to safe mode";
        }
        self.approach = None;
        self.shared
            .failure_in(Category::Net, format_args!("{what}{outcome}"));
    }
}

impl Cluster {
    fn hear(&mut self, node: &mut Node) {
        for event in self.mesh.poll() {
            match event {
                Event::Joined(session, process) => {
                    let number = session.node;
                    node.shared.log(
                        crate::log::Level::Info,
                        Category::Net,
                        format_args!("{} is connected", self.mesh.title(number)),
                    );
                    self.losses.remove(&number);
                    self.exchange.join(session, process);
                    if number == 0 {
                        self.role = Role::Follower(Follower::new(node));
                    }
                    if let Role::Leader(leader) = &mut self.role {
                        leader.join(&self.mesh, number, node);
                    }
                }
                Event::Message(number, message) => {
                    if self.take(number, message, node).is_none() {
                        self.mesh.hub.count_dropped();
                    }
                }
                Event::Lost(number, reason) => self.lose(number, reason, node),
                Event::Refused(reason) => self.refusal = Some(reason),
            }
        }
        self.keep_time(node);
        self.watch_levels(node);
    }

    fn keep_time(&mut self, node: &mut Node) {
        let lead = node.conductor.lead as f64 * node.shared.clock.granule;
        let was_off = self.time.problem.is_some();
        if self.time.poll(&self.mesh, lead.max(EMERGENCY_LEAD_SECONDS)) {
            node.shared.wake_levels();
        }
        if let Some(problem) = self.time.problem.as_ref().filter(|_| !was_off) {
            node.lose_touch(format_args!("this node counts as lost: {problem}"));
            if self.is_unattended {
                node.begin_stop();
            }
        }
    }

    /// Withdraws this node for as long as one of its levels hangs.
    fn watch_levels(&mut self, node: &Node) {
        let is_working = node.conductor.is_working();
        self.mesh.hub.is_working.store(is_working, Relaxed);
        match node.hung_level() {
            Some(reason) if is_working && !self.mesh.is_withdrawn => {
                self.mesh.is_withdrawn = true;
                self.mesh.hub.withdraw(&reason);
                self.losses.insert(node.shared.number, reason);
            }
            None if self.mesh.is_withdrawn => {
                self.mesh.is_withdrawn = false;
                self.losses.remove(&node.shared.number);
            }
            _ => {}
        }
    }

    /// Why a node counts as lost, if that is known here.
    fn problem_of(&self, number: u8) -> Option<&str> {
        let of_clock = match &self.role {
            _ if number == self.mesh.hub.node.number => self.time.problem.as_deref(),
            Role::Leader(leader) => leader.problem_of(number),
            Role::Follower(_) => None,
        };
        of_clock.or(self.losses.get(&number).map(String::as_str))
    }

    /// `None` if the message is malformed.
    fn take(&mut self, number: u8, message: Json, node: &mut Node) -> Option<()> {
        const MOST_ERRANDS: usize = 1000;
        match message.get("type").as_str()? {
            "inquiry" if number == 0 => {
                return node
                    .take_up(message.get("id").number()?, message.get("question"))
                    .ok();
            }
            "finding" => {
                return node
                    .inquiries
                    .add(message.get("id").number()?, message.get("finding").clone());
            }
            _ => {}
        }
        let is_taken = self.exchange.hear(&self.mesh, number, &message)?
            || match &mut self.role {
                Role::Leader(leader) => leader.hear(&self.mesh, number, &message, node)?,
                // Only node 0 commands, and only it has scripts to give.
                Role::Follower(_) if number != 0 => return None,
                Role::Follower(_) if message.get("type").as_str() == Some("dismissed") => {
                    self.is_dismissed = true;
                    true
                }
                Role::Follower(follower) => {
                    follower.hear(&self.mesh, &message, node, self.time.problem.is_some())?
                }
            };
        if !is_taken {
            (self.errands.len() < MOST_ERRANDS)
                .then(|| self.errands.push_back((number, message)))?;
        }
        Some(())
    }

    fn lose(&mut self, number: u8, reason: Option<String>, node: &mut Node) {
        self.exchange.lose(number);
        let (title, is_leader) = (self.mesh.title(number), node.shared.number == 0);
        let is_ending = self.is_dismissed
            || node
                .descent
                .as_ref()
                .is_some_and(|descent| descent.end.is_some());
        self.losses
            .extend(reason.clone().map(|reason| (number, reason)));
        let decides = is_leader || number == 0;
        match reason {
            None if is_ending => {}
            Some(_) if self.is_dismissed && !is_leader => {}
            None if decides && node.conductor.is_working() => {
                node.lose_touch(format_args!("{title} has left"))
            }
            None => node
                .shared
                .warn(Category::Net, format_args!("{title} has left")),
            // A new link may lose its first frames. Until the clock runs, the nodes just meet again.
            Some(reason) if decides && node.shared.clock.is_started() => {
                node.lose_touch(format_args!("{title} is lost: {reason}"))
            }
            Some(reason) => node
                .shared
                .warn(Category::Net, format_args!("{title} is lost: {reason}")),
        }
        match &mut self.role {
            Role::Leader(leader) => leader.lose(number, node),
            Role::Follower(follower) if number == 0 => {
                *follower = Follower::default();
                if node.descent.is_none() {
                    set_horizon(&node.conductor, Tick::MAX);
                }
            }
            Role::Follower(_) => {}
        }
        if decides && self.is_unattended {
            node.begin_stop();
        }
    }

    fn speak(&mut self, node: &mut Node) {
        self.exchange.speak(&self.mesh);
        let (is_agreed, quiet) = (self.is_agreed(), self.quiet_counts(node));
        if Instant::now() >= self.next_vitals {
            self.next_vitals = Instant::now() + VITALS_PERIOD;
            self.mesh.tell(0, &self.vitals());
        }
        match &mut self.role {
            Role::Leader(leader) => {
                leader.speak(&self.mesh, is_agreed, node);
                if let Some(problem) = &self.time.problem {
                    let title = self.mesh.title(0);
                    node.conductor.elsewhere.absent = Some(format!("{title} is lost: {problem}"));
                }
            }
            Role::Follower(follower) => {
                for (id, mut findings) in node.findings() {
                    self.mesh.tell(
                        0,
                        &message!(
                            "finding",
                            id = id,
                            finding = findings.pop().unwrap_or(Json::Null)
                        ),
                    );
                }
                let missing = self
                    .mesh
                    .missing()
                    .into_iter()
                    .map(|number| u64::from(number).into());
                let text = |text: Option<&str>| text.map_or(Json::Null, Json::from);
                let facts = [
                    ("problem", text(self.time.problem.as_deref())),
                    ("error", text(node.conductor.node_wide_error().as_deref())),
                    ("agreed", is_agreed.into()),
                    ("timed", self.time.is_sure.into()),
                    ("missing", Json::List(missing.collect())),
                    ("quiet", quiet.unwrap_or(Json::Null)),
                ];
                follower.speak(&self.mesh, Json::object(facts), node);
            }
        }
    }

    /// By node, the records sent and received; but only once this node has done all its runs.
    fn quiet_counts(&self, node: &Node) -> Option<Json> {
        let end = node
            .descent
            .as_ref()?
            .end
            .filter(|end| node.shared.clock.now() >= *end)?;
        let counts = || {
            let of = |session: &std::sync::Arc<session::Session>| {
                Some((
                    session.node.to_string(),
                    Json::List(session.quiet_counts()?.map(Json::from).into()),
                ))
            };
            self.mesh
                .sessions()
                .map(of)
                .collect::<Option<_>>()
                .map(Json::Object)
        };
        counts().filter(|before| is_drained(&node.shared, end) && counts().as_ref() == Some(before))
    }

    pub(crate) fn is_agreed(&self) -> bool {
        self.exchange.is_agreed(&self.mesh)
    }

    /// The nodes that this one waits for.
    pub(crate) fn absent(&self) -> Vec<u8> {
        match &self.role {
            Role::Leader(leader) => leader.absent(&self.mesh),
            Role::Follower(_) => self.mesh.missing(),
        }
    }

    /// Whether all nodes are connected, and agree on the time.
    pub(crate) fn is_whole(&self) -> bool {
        self.absent().is_empty() && self.time.is_sure
    }

    /// For a peer that has no word from the master: why that may be.
    pub(crate) fn trouble(&self) -> Option<String> {
        let has_master = self.mesh.own.is_master
            || self
                .mesh
                .master
                .is_some_and(|master| self.mesh.session(master).is_some());
        (!has_master).then(|| self.mesh.hub.link().trouble())
    }

    pub(crate) fn title(&self, number: u8) -> String {
        self.mesh.title(number)
    }

    /// It changes with each new connection with that node.
    pub(crate) fn connection(&self, number: u8) -> Option<u32> {
        self.mesh.session(number).map(|session| session.own_nonce)
    }

    pub(crate) fn tell(&self, number: u8, message: &Json) {
        self.mesh.tell(number, message);
    }

    /// The nodes that have connected since they were last given the model scripts.
    pub(crate) fn unserved(&self) -> Vec<u8> {
        let Role::Leader(leader) = &self.role else {
            return Vec::new();
        };
        leader
            .followers
            .iter()
            .filter(|(_, one)| !one.is_served)
            .map(|(number, _)| *number)
            .collect()
    }

    pub(crate) fn set_served(&mut self, number: u8) {
        if let Role::Leader(leader) = &mut self.role {
            leader
                .followers
                .entry(number)
                .and_modify(|one| one.is_served = true);
        }
    }
}
