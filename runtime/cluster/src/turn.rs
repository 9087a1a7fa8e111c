//! What the other nodes have to do with each turn of this node's main thread.

use std::fmt;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;
use std::time::{Duration, Instant};

use dueca::host::{EMERGENCY_LEAD_SECONDS, Host, NodeHandle, Peers};
use dueca::log::{Category, Level};
use dueca::node::Node;
use dueca::time::Tick;

use crate::cluster::{Cluster, Role};
use crate::follower::Follower;
use crate::mesh::Event;
use crate::message::{Message, NetworkState, RecordCounts, ToLeader};
use crate::status::Statistics;
use crate::supervisor;

const STATISTICS_PERIOD: Duration = Duration::from_millis(500);
/// Node 0 gives the others this long to drop their modules, and to send their last messages.
const PATIENCE_WITH_GOODBYES: Duration = Duration::from_secs(6);
/// A goodbye gets this long to be sent.
const PATIENCE_WITH_SENDING: Duration = Duration::from_millis(500);
/// Another node stays this long for its last messages. The log is collected a few times in this.
const TIME_FOR_LAST_MESSAGES: Duration = Duration::from_millis(40);
const MOST_APPLICATION_MESSAGES: usize = 1000;

/// Reports a failure of the network, which sends all modules to safe mode.
pub(crate) fn lose_touch(host: &mut Host<'_>, what: fmt::Arguments<'_>) {
    let (node, mut outcome) = (host.handle(), "");
    if host.is_working() {
        node.alarms().emergency_stop();
        outcome = "; the modules go to safe mode";
    }
    host.cancel_start();
    node.failure(Category::Net, format_args!("{what}{outcome}"));
}

impl Peers for Cluster {
    fn before_turn(&mut self, node: &mut Node) {
        let host = &mut Host::of(node);
        for event in self.mesh.poll() {
            match event {
                Event::Joined(session, process) => {
                    let number = session.node;
                    self.exchange.join(session, process);
                    self.welcome(number, host);
                }
                Event::Message(number, message) => {
                    if self.act_on(number, message, host).is_none() {
                        self.mesh.dispatcher.count_dropped();
                    }
                }
                Event::Lost(number, reason) => self.lose(number, reason, host),
                Event::Refused(reason) => self.refusal = Some(reason),
            }
        }
        self.keep_time(host);
        self.watch_levels(host);
    }

    fn after_turn(&mut self, node: &mut Node) {
        let (host, mesh) = (&mut Host::of(node), &self.mesh);
        self.exchange.send_changes(mesh);
        let is_agreed = self.is_agreed();
        let final_counts = host.end_tick().and_then(|end| self.final_counts(end));
        if Instant::now() >= self.next_statistics {
            self.next_statistics = Instant::now() + STATISTICS_PERIOD;
            mesh.send(
                0,
                ToLeader::Statistics(Statistics::gather(mesh, &self.time)),
            );
        }
        match &mut self.role {
            Role::Leader(leader) => {
                leader.send_orders(mesh, host);
                let mut status = leader.remote_status(mesh, is_agreed);
                if let Some(problem) = &self.time.problem {
                    status.absent = Some(format!("{} is lost: {problem}", mesh.title(0)));
                }
                host.as_leader().set_remote_status(status);
            }
            Role::Follower(follower) => {
                let network = NetworkState {
                    clock_problem: self.time.problem.clone(),
                    is_agreed,
                    is_sure_of_time: self.time.is_sure,
                    missing: mesh.missing(),
                    final_counts,
                };
                follower.send_news(mesh, network, host);
            }
        }
    }

    fn forward_stop(&self) -> bool {
        let Some(leader) = self.mesh.session(0) else {
            return false;
        };
        leader.send(ToLeader::Stop);
        true
    }

    fn may_end(&self, end: Tick, is_ordered: bool) -> bool {
        match &self.role {
            Role::Leader(leader) => leader.is_quiet(&self.mesh, self.final_counts(end)),
            Role::Follower(_) => self.is_dismissed || self.mesh.session(0).is_none() || !is_ordered,
        }
    }

    fn leave(&mut self, node: &mut Node) {
        let (start, is_leader) = (Instant::now(), self.node().number() == 0);
        self.is_dismissed = true;
        if is_leader {
            for session in self.mesh.sessions() {
                session.send(Message::Dismissed);
            }
        }
        let must_wait = |cluster: &Self| match is_leader {
            true => cluster.has_sessions() && start.elapsed() < PATIENCE_WITH_GOODBYES,
            false => start.elapsed() < TIME_FOR_LAST_MESSAGES,
        };
        while must_wait(self) {
            thread::park_timeout(Duration::from_millis(5));
            self.before_turn(node);
            self.after_turn(node);
        }
        for session in self.mesh.sessions() {
            session.send(Message::Goodbye);
        }
        let deadline = Instant::now() + PATIENCE_WITH_SENDING;
        while Instant::now() < deadline && !self.mesh.sessions().all(|session| session.is_flushed())
        {
            thread::sleep(Duration::from_millis(1));
        }
        // Closing a socket with unread data in it would take back what is still on its way out.
        if self.has_sessions() {
            thread::sleep(TIME_FOR_LAST_MESSAGES);
        }
    }
}

impl Cluster {
    fn node(&self) -> &NodeHandle {
        &self.mesh.dispatcher.node
    }

    fn has_sessions(&self) -> bool {
        self.mesh.sessions().next().is_some()
    }

    fn welcome(&mut self, number: u8, host: &mut Host<'_>) {
        let title = self.mesh.title(number);
        self.node().log(
            Level::Info,
            Category::Net,
            format_args!("{title} is connected"),
        );
        self.losses.remove(&number);
        if number == 0 {
            self.role = Role::Follower(Box::new(Follower::new(self.node())));
        }
        if let Role::Leader(leader) = &mut self.role {
            leader.join(&self.mesh, number, host);
        }
    }

    /// Acts on a message from the node `number`. Returns `None` if that has to be dropped.
    fn act_on(&mut self, number: u8, message: Message, host: &mut Host<'_>) -> Option<()> {
        match (message, &mut self.role) {
            (Message::Entries(message), _) => self.exchange.receive(&self.mesh, number, message),
            (Message::ToLeader(message), Role::Leader(leader)) => {
                leader.receive(&self.mesh, number, message, host)
            }
            // Only node 0 commands, and only it has scripts to give.
            (_, Role::Follower(_)) if number != 0 => None,
            (Message::Order(order), Role::Follower(follower)) => {
                follower.receive(&self.mesh, order, host, self.time.problem.is_some())
            }
            (Message::Dismissed, Role::Follower(_)) => {
                self.is_dismissed = true;
                Some(())
            }
            (Message::Application(text), _) if self.inbox.len() < MOST_APPLICATION_MESSAGES => {
                self.inbox.push_back((number, text));
                Some(())
            }
            _ => None,
        }
    }

    /// Deals with the end of a session. It has no `reason` if the other node has said goodbye.
    fn lose(&mut self, number: u8, reason: Option<String>, host: &mut Host<'_>) {
        self.exchange.lose(number);
        self.report_loss(number, reason.as_deref(), host);
        if let Some(reason) = reason {
            self.losses.insert(number, reason);
        }
        match &mut self.role {
            Role::Leader(leader) => leader.lose(number, host),
            Role::Follower(follower) if number == 0 => {
                **follower = Follower::default();
                if !host.is_stopping() {
                    host.as_follower().set_horizon(Tick::MAX);
                }
            }
            Role::Follower(_) => {}
        }
        if self.decides_on_loss_of(number) && self.is_unattended {
            host.begin_stop();
        }
    }

    /// Node 0 decides what the loss of any node means. The others decide only when they lose node 0.
    fn decides_on_loss_of(&self, number: u8) -> bool {
        self.node().number() == 0 || number == 0
    }

    fn report_loss(&self, number: u8, reason: Option<&str>, host: &mut Host<'_>) {
        let (node, title) = (self.node(), self.mesh.title(number));
        let decides = self.decides_on_loss_of(number);
        match reason {
            None if self.is_dismissed || host.end_tick().is_some() => {}
            None if decides && host.is_working() => {
                lose_touch(host, format_args!("{title} has left"))
            }
            None => node.warn(Category::Net, format_args!("{title} has left")),
            Some(_) if self.is_dismissed && node.number() != 0 => {}
            // A new link may lose its first frames. Until the clock runs, the nodes just meet again.
            Some(reason) if decides && node.clock().is_started() => {
                lose_touch(host, format_args!("{title} is lost: {reason}"))
            }
            Some(reason) => node.warn(Category::Net, format_args!("{title} is lost: {reason}")),
        }
    }

    fn keep_time(&mut self, host: &mut Host<'_>) {
        let was_off = self.time.problem.is_some();
        self.time
            .poll(&self.mesh, host.command_lead().max(EMERGENCY_LEAD_SECONDS));
        if let Some(problem) = &self.time.problem
            && !was_off
        {
            lose_touch(host, format_args!("this node counts as lost: {problem}"));
            if self.is_unattended {
                host.begin_stop();
            }
        }
    }

    /// Withdraws this node for as long as one of its levels hangs.
    fn watch_levels(&mut self, host: &Host<'_>) {
        let (is_working, own) = (host.is_working(), self.node().number());
        self.mesh.dispatcher.is_working.store(is_working, Relaxed);
        match supervisor::hung_level(self.node(), host) {
            Some(reason) if is_working && !self.mesh.is_withdrawn => {
                self.mesh.is_withdrawn = true;
                self.mesh.dispatcher.withdraw(&reason);
                self.losses.insert(own, reason);
            }
            None if self.mesh.is_withdrawn => {
                self.mesh.is_withdrawn = false;
                self.losses.remove(&own);
            }
            _ => {}
        }
    }

    /// Counts the records sent and received, but only once this node has made its runs up to `end`.
    fn final_counts(&self, end: Tick) -> Option<RecordCounts> {
        if self.node().clock().now() < end {
            return None;
        }
        let counts = || -> Option<RecordCounts> {
            let sessions = self.mesh.sessions();
            sessions
                .map(|session| Some((session.node, session.quiet_counts()?)))
                .collect()
        };
        // A record that arrives in between could start a run, so the counts must not have changed.
        let before = counts()?;
        (self.node().is_drained(end) && counts()? == before).then_some(before)
    }
}
