//! A node's membership of a simulation with several nodes, as whoever has started the node sees it.

use std::collections::{HashMap, VecDeque};
use std::time::{Duration, Instant};

use dueca::Result;
use dueca::dco::reflect::Class;
use dueca::host::{BUILTIN_CLASSES, Host};
use dueca::node::Scheduling;

use crate::clock_sync::ClockSync;
use crate::dispatcher::Dispatcher;
use crate::exchange::Exchange;
use crate::follower::Follower;
use crate::hello::Hello;
use crate::leader::Leader;
use crate::link::{Endpoints, Link, Receiver};
use crate::mesh::{self, Mesh};
use crate::message::Message;
use crate::status::{NodeStatus, Statistics};

/// This is what a node needs in order to join, besides its own configuration.
pub struct Membership {
    /// This says where the node listens and connects.
    pub endpoints: Endpoints,
    /// Messages call the node by this name.
    pub name: String,
    /// All nodes must have their scripts in this language.
    pub language: &'static str,
    /// The node can read these classes from other nodes.
    pub classes: &'static [&'static Class],
    /// This is true if all its traffic must go by way of the master.
    pub is_mapped: bool,
    /// A node that is silent for this long is lost.
    pub timeout: Duration,
    /// The threads that send and receive get this scheduling class.
    pub scheduling: Scheduling,
}

pub(crate) enum Role {
    Leader(Leader),
    Follower(Box<Follower>),
}

/// A cluster stands for the other nodes of a simulation. The node owns it, and
/// [`Host::peers`] reaches it between two turns.
pub struct Cluster {
    pub(crate) mesh: Mesh,
    pub(crate) exchange: Exchange,
    pub(crate) time: ClockSync,
    pub(crate) role: Role,
    /// The application messages that have not been taken, each with the node that sent it.
    pub(crate) inbox: VecDeque<(u8, String)>,
    /// Why this node was not admitted.
    pub(crate) refusal: Option<String>,
    /// Whether this node ends if it loses another.
    pub(crate) is_unattended: bool,
    /// Whether node 0 has said that all may go.
    pub(crate) is_dismissed: bool,
    pub(crate) next_statistics: Instant,
    /// For each node that is lost, this has the reason until it is back.
    pub(crate) losses: HashMap<u8, String>,
}

impl Cluster {
    /// Opens the link, and makes the other nodes the peers of `host`. It does not wait for them.
    pub fn join(
        host: &mut Host<'_>,
        membership: Membership,
        connect: impl FnOnce(&Endpoints, Receiver) -> Result<Box<dyn Link>>,
    ) -> Result {
        let (endpoints, node) = (&membership.endpoints, host.handle());
        let dispatcher = Dispatcher::open(&node, endpoints, membership.scheduling, connect)?;
        let address = match membership.is_mapped {
            true => None,
            false => dispatcher.link().address(),
        };
        let own = Hello {
            process: mesh::new_nonce(),
            name: membership.name,
            count: node.node_count(),
            granule: node.clock().granule(),
            increment: node.clock().increment(),
            language: membership.language.into(),
            is_master: endpoints.is_master,
            address: address.unwrap_or_default(),
        };
        host.set_peers(Self {
            mesh: Mesh::new(dispatcher, own, membership.timeout),
            exchange: Exchange::new([membership.classes, &BUILTIN_CLASSES].concat()),
            time: ClockSync::default(),
            role: match node.number() {
                0 => Role::Leader(Leader::default()),
                _ => Role::Follower(Box::default()),
            },
            inbox: VecDeque::new(),
            refusal: None,
            is_unattended: false,
            is_dismissed: false,
            next_statistics: Instant::now(),
            losses: HashMap::new(),
        });
        Ok(())
    }

    /// Sets whether this node ends when it loses another.
    pub fn set_unattended(&mut self, is_unattended: bool) {
        self.is_unattended = is_unattended;
    }

    /// Takes the reason why the master does not admit this node, if it has given one.
    pub fn take_refusal(&mut self) -> Option<String> {
        self.refusal.take()
    }

    /// Sends an application message, in order with those of the protocol. Returns false if that
    /// node is not connected.
    pub fn send(&self, number: u8, text: String) -> bool {
        self.mesh.send(number, Message::Application(text));
        self.mesh.session(number).is_some()
    }

    /// Takes the oldest application message, with the number of the node that sent it.
    pub fn receive(&mut self) -> Option<(u8, String)> {
        self.inbox.pop_front()
    }

    /// Counts an application message that could not be read among the dropped ones.
    pub fn count_malformed(&self) {
        self.mesh.dispatcher.count_dropped();
    }

    /// Tells whether every node has acted on all that this one has said of its entries.
    pub fn is_agreed(&self) -> bool {
        self.exchange.is_agreed(&self.mesh)
    }

    /// Lists the nodes that this one waits for.
    pub fn absent(&self) -> Vec<u8> {
        match &self.role {
            Role::Leader(leader) => leader.absent(&self.mesh),
            Role::Follower(_) => self.mesh.missing(),
        }
    }

    /// Tells whether all nodes are connected, and agree on the time.
    pub fn is_whole(&self) -> bool {
        self.absent().is_empty() && self.time.is_sure
    }

    /// Says why the master does not answer, if this is a peer that has no word from it.
    pub fn trouble(&self) -> Option<String> {
        let has_master = self.mesh.own.is_master
            || self
                .mesh
                .master
                .is_some_and(|master| self.mesh.session(master).is_some());
        (!has_master).then(|| self.mesh.dispatcher.link().trouble())
    }

    /// Names a node for a message, by its number and its run folder.
    pub fn title(&self, number: u8) -> String {
        self.mesh.title(number)
    }

    /// Returns a number that changes with each new session with a node, or `None` without a
    /// session.
    pub fn connection(&self, number: u8) -> Option<u32> {
        self.mesh.session(number).map(|session| session.own_nonce)
    }

    /// On node 0, lists the nodes that have connected since they last ran the model scripts.
    pub fn without_scripts(&self) -> Vec<u8> {
        match &self.role {
            Role::Leader(leader) => leader.without_scripts(),
            Role::Follower(_) => Vec::new(),
        }
    }

    /// On node 0, notes that a node has run the model scripts. Until all have, no module can start.
    pub fn set_has_scripts(&mut self, number: u8) {
        if let Role::Leader(leader) = &mut self.role
            && let Some(follower) = leader.followers.get_mut(&number)
        {
            follower.has_scripts = true;
        }
    }

    /// Describes each node of the simulation, as far as it is known here.
    pub fn status(&self) -> Vec<NodeStatus> {
        let (mesh, own) = (&self.mesh, self.mesh.dispatcher.node.number());
        let status = |number: u8| {
            let problem = self.problem_of(number);
            NodeStatus {
                number,
                name: mesh.hello(number).map(|hello| hello.name.clone()),
                connected: (number == own || mesh.session(number).is_some()) && problem.is_none(),
                problem: problem.map(String::from),
                master: mesh.master == Some(number),
                statistics: match &self.role {
                    _ if number == own => Some(Statistics::gather(mesh, &self.time)),
                    Role::Leader(leader) => leader
                        .followers
                        .get(&number)
                        .and_then(|follower| follower.statistics.clone()),
                    Role::Follower(_) => None,
                },
            }
        };
        (0..mesh.own.count).map(status).collect()
    }

    /// Why a node counts as lost, if that is known here.
    fn problem_of(&self, number: u8) -> Option<&str> {
        let of_clock = match &self.role {
            _ if number == self.mesh.dispatcher.node.number() => self.time.problem.as_deref(),
            Role::Leader(leader) => leader.problem_of(number),
            Role::Follower(_) => None,
        };
        of_clock.or(self.losses.get(&number).map(String::as_str))
    }
}
