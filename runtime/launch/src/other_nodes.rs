//! What the run of a node needs of the other nodes. With the feature `cluster`, `multi_node`
//! provides it.

use std::path::Path;

use dueca::host::{Host, Wiring};
use dueca::{Error, Result};

use crate::config::{Plan, Settings};
use crate::json::Json;
use crate::logging::LogWriter;
use crate::questions::{Question, Questions};
use crate::scripts::Scripts;
use crate::{Language, Program};

pub(crate) trait OtherNodes {
    /// Whether this node has its first modules. On node 0, whether all nodes have.
    fn is_ready(&self) -> bool;

    /// Gives the model scripts to the nodes that have joined, or runs those that node 0 has sent.
    /// An error ends the node.
    fn poll(&mut self, host: &mut Host<'_>, scripts: &mut Scripts<'_>, log: &LogWriter) -> Result;

    /// Runs a further script on all nodes. If it fails on one, none keeps its modules.
    fn load_script(
        &mut self,
        host: &mut Host<'_>,
        scripts: &mut Scripts<'_>,
        path: &Path,
    ) -> Result;

    /// Collects the wiring of all nodes.
    fn wiring(&mut self, host: &mut Host<'_>) -> Result<Wiring>;

    /// Describes each node for the status.
    fn status(&self, host: &mut Host<'_>) -> Vec<Json>;

    /// Puts a question to the nodes that are connected, and returns how many those are.
    fn ask(&mut self, host: &mut Host<'_>, id: u64, question: Question) -> usize;

    /// On node 0, adds what the others have found to `questions`. Another node opens the questions
    /// that have come, and sends what it has found.
    fn exchange_findings(&mut self, host: &mut Host<'_>, questions: &mut Questions);
}

/// Starts to connect to the other nodes. `first` has the modules of this node's own script.
#[cfg(feature = "cluster")]
pub(crate) fn join(
    host: &mut Host<'_>,
    settings: &Settings,
    program: &Program,
    language: Language,
    first: Plan,
    is_unattended: bool,
) -> Result<Box<dyn OtherNodes>> {
    use dueca::host::ErrorExt;

    use crate::multi_node::{MultiNode, membership};

    let connect = program.connect.ok_or_else(no_network)?;
    let place = settings.link.as_ref().map_or("", |link| &link.place);
    let membership = membership(settings, program, language)?;
    dueca_cluster::Cluster::join(host, membership, connect).map_err(|error| error.at(place))?;
    Ok(Box::new(MultiNode::new(first, is_unattended)))
}

#[cfg(not(feature = "cluster"))]
pub(crate) fn join(
    _: &mut Host<'_>,
    _: &Settings,
    _: &Program,
    _: Language,
    _: Plan,
    _: bool,
) -> Result<Box<dyn OtherNodes>> {
    Err(no_network())
}

fn no_network() -> Error {
    Error::new("the script counts several nodes, but this binary was built for one")
        .help("build its class again, or add `net` to the `components` in its `config.toml`")
}
