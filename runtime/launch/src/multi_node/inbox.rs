//! Sending messages to the other nodes, sorting those that come, and waiting for replies.

use std::collections::{HashMap, VecDeque};
use std::time::Duration;

use dueca::host::{ErrorExt, Host};
use dueca::{Error, Result};
use dueca_cluster::Cluster;

use super::messages::{Message, Reply, Request};
use crate::json::Json;
use crate::questions::Question;
use crate::sys;

const POLL_PERIOD: Duration = Duration::from_millis(5);

pub(super) fn cluster<'a>(host: &'a mut Host<'_>) -> &'a mut Cluster {
    host.peers()
        .expect("a node is in the cluster until its modules are dropped")
}

/// Returns false if the node `number` is not connected.
pub(super) fn send(host: &mut Host<'_>, number: u8, message: &Message) -> bool {
    let text = serde_json::to_string(message).expect("no message has a map");
    cluster(host).send(number, text)
}

/// The messages that have come, by their kind.
#[derive(Default)]
pub(super) struct Inbox {
    pub(super) requests: VecDeque<Request>,
    pub(super) questions: Vec<(u64, Question)>,
    pub(super) findings: Vec<(u64, Json)>,
    /// This has each node's reply to the latest request.
    replies: HashMap<u8, Reply>,
}

impl Inbox {
    pub(super) fn receive(&mut self, cluster: &mut Cluster) {
        while let Some((from, text)) = cluster.receive() {
            match (from, serde_json::from_str(&text)) {
                (0, Ok(Message::Request(request))) => self.requests.push_back(request),
                (0, Ok(Message::Question { id, question })) => self.questions.push((id, question)),
                (1.., Ok(Message::Reply(reply))) => _ = self.replies.entry(from).or_insert(reply),
                (1.., Ok(Message::Finding { id, json })) => match Json::parse(&json) {
                    Ok(finding) => self.findings.push((id, finding)),
                    Err(_) => cluster.count_malformed(),
                },
                _ => cluster.count_malformed(),
            }
        }
    }

    /// Sends `request` to each of `others`, and waits for all their replies. A node that has found a
    /// mistake replies before it ends, so its message is not lost.
    pub(super) fn request(
        &mut self,
        host: &mut Host<'_>,
        others: &[u8],
        request: Request,
    ) -> Result<Vec<Reply>> {
        self.receive(cluster(host));
        self.replies.clear();
        let message = Message::Request(request);
        for &number in others {
            send(host, number, &message);
        }
        let (mut replies, mut errors) = (Vec::new(), Vec::new());
        for &number in others {
            let has_replied = |cluster: &mut Cluster| {
                self.receive(cluster);
                self.replies.contains_key(&number)
            };
            if let Err(error) = wait(host, &[number], has_replied) {
                errors.push(error);
            }
            match self.replies.remove(&number) {
                Some(Reply::Failed(text)) => {
                    let place = format!("on {}", cluster(host).title(number));
                    errors.extend(text.lines().map(|line| Error::new(line).context(&place)));
                }
                Some(reply) => replies.push(reply),
                None => {}
            }
        }
        Error::all(errors)?;
        Ok(replies)
    }
}

/// Keeps the node going until `is_done`. It fails if one of `others` is lost first, or if a signal comes.
pub(super) fn wait(
    host: &mut Host<'_>,
    others: &[u8],
    mut is_done: impl FnMut(&mut Cluster) -> bool,
) -> Result {
    let connections = Vec::from_iter(
        others
            .iter()
            .map(|&number| (number, cluster(host).connection(number))),
    );
    let signals = sys::stop_signals();
    loop {
        host.settle();
        let cluster = cluster(host);
        if is_done(cluster) {
            return Ok(());
        }
        for &(number, before) in &connections {
            if before.is_none() || cluster.connection(number) != before {
                return Err(Error::new(format!("{} has gone", cluster.title(number)))
                    .help("its own output says why"));
            }
        }
        if sys::stop_signals() > signals {
            return Err(Error::new("interrupted while waiting for the other nodes"));
        }
        std::thread::park_timeout(POLL_PERIOD);
    }
}
