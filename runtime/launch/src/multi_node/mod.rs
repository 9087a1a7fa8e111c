//! A node that is one of several: it shares the model scripts and the operator's questions.

mod endpoints;
mod inbox;
mod messages;
mod model_scripts;

use std::path::Path;
use std::time::{Duration, Instant};

use dueca::host::{ErrorExt, Host, Wiring};
use dueca::{Error, Result};
use dueca_cluster::{Cluster, NodeStatus};

pub(crate) use self::endpoints::membership;
use self::inbox::{Inbox, cluster, send};
use self::messages::{Message, Reply, Request};
use self::model_scripts::ModelScripts;
use crate::config::Plan;
use crate::json::Json;
use crate::logging::LogWriter;
use crate::other_nodes::OtherNodes;
use crate::questions::{Question, Questions};
use crate::scripts::Scripts;

/// Nodes that are started together have found each other by then, so a shorter wait is not reported.
const BEFORE_TELLING: Duration = Duration::from_secs(1);

pub(crate) struct MultiNode {
    inbox: Inbox,
    model: ModelScripts,
    absence: Absence,
}

/// The nodes that this one waits for.
struct Absence {
    nodes: Vec<u8>,
    since: Instant,
    is_reported: bool,
}

impl Absence {
    fn new(nodes: Vec<u8>) -> Self {
        Self {
            nodes,
            since: Instant::now(),
            is_reported: false,
        }
    }

    fn report_if_long(&mut self, cluster: &Cluster, log: &LogWriter) {
        let absent = cluster.absent();
        if self.nodes != absent {
            *self = Self::new(absent);
        }
        if self.nodes.is_empty() || self.is_reported || self.since.elapsed() <= BEFORE_TELLING {
            return;
        }
        self.is_reported = true;
        let titles = Vec::from_iter(self.nodes.iter().map(|number| cluster.title(*number)));
        match cluster.trouble() {
            Some(trouble) => log.tell(&format!("waiting for the master: {trouble}")),
            None => log.tell(&format!("waiting for {}", titles.join(", "))),
        }
    }
}

/// Lists all nodes but node 0.
fn followers(host: &Host<'_>) -> Vec<u8> {
    (1..host.handle().node_count()).collect()
}

impl MultiNode {
    pub(crate) fn new(first: Plan, is_unattended: bool) -> Self {
        Self {
            inbox: Inbox::default(),
            model: ModelScripts::new(first, is_unattended),
            absence: Absence::new(Vec::new()),
        }
    }
}

impl OtherNodes for MultiNode {
    fn is_ready(&self) -> bool {
        self.model.has_run_first()
    }

    fn poll(&mut self, host: &mut Host<'_>, scripts: &mut Scripts<'_>, log: &LogWriter) -> Result {
        if let Some(reason) = cluster(host).take_refusal() {
            let (fault, remedy) = reason.rsplit_once("; ").unwrap_or((&reason, ""));
            return Err(
                Error::new(format!("the master refuses this node: {fault}")).or_help(remedy)
            );
        }
        if host.is_stopping() {
            self.inbox.requests.clear();
            return Ok(());
        }
        self.absence.report_if_long(cluster(host), log);
        if host.handle().number() == 0 {
            return self
                .model
                .give_to_new_nodes(host, &mut self.inbox, scripts, log);
        }
        self.inbox.receive(cluster(host));
        while let Some(request) = self.inbox.requests.pop_front() {
            self.model.serve(host, scripts, request)?;
        }
        Ok(())
    }

    fn load_script(
        &mut self,
        host: &mut Host<'_>,
        scripts: &mut Scripts<'_>,
        path: &Path,
    ) -> Result {
        self.model.load(host, &mut self.inbox, scripts, path)
    }

    fn wiring(&mut self, host: &mut Host<'_>) -> Result<Wiring> {
        let (mut wiring, others) = (host.wiring(), followers(host));
        for reply in self.inbox.request(host, &others, Request::Wiring)? {
            if let Reply::Wiring(theirs) = reply {
                theirs.add_to(&mut wiring);
            }
        }
        Ok(wiring)
    }

    fn status(&self, host: &mut Host<'_>) -> Vec<Json> {
        let to_json = |status: &NodeStatus| {
            let text = serde_json::to_string(status).expect("all its keys are strings");
            Json::parse(&text).expect("serde_json writes JSON")
        };
        cluster(host).status().iter().map(to_json).collect()
    }

    fn ask(&mut self, host: &mut Host<'_>, id: u64, question: Question) -> usize {
        let mut asked = 0;
        for number in followers(host) {
            if send(host, number, &Message::Question { id, question }) {
                asked += 1;
            }
        }
        asked
    }

    fn exchange_findings(&mut self, host: &mut Host<'_>, questions: &mut Questions) {
        self.inbox.receive(cluster(host));
        if host.handle().number() == 0 {
            for (id, finding) in self.inbox.findings.drain(..) {
                questions.add_finding(id, finding);
            }
            return;
        }
        for (id, question) in self.inbox.questions.drain(..) {
            // Node 0 has checked the question, and gives up on a node that cannot answer it.
            _ = questions.open(host, id, question);
        }
        for (id, mut findings) in questions.take_complete(host) {
            let json = findings.pop().unwrap_or(Json::Null).to_string();
            send(host, 0, &Message::Finding { id, json });
        }
    }
}
