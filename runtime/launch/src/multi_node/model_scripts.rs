//! Getting the model scripts to all nodes.
//!
//! Every node checks a script before any makes a module. They then make their modules in turn, so
//! that each sees the entries of those before it, and all give an entry the same id.

use std::path::Path;
use std::sync::Arc;

use dueca::host::Host;
use dueca::log::{Category, Level};
use dueca::{Error, Result};

use super::followers;
use super::inbox::{Inbox, cluster, send, wait};
use super::messages::{Message, Reply, Request, SentWiring};
use crate::config::Plan;
use crate::interpreter::Script;
use crate::logging::LogWriter;
use crate::scripts::{Scripts, create_modules};

/// A script whose modules this node has made.
struct Loaded {
    script: Script,
    /// The node had these modules before the script.
    modules_before: Vec<Arc<str>>,
}

pub(super) struct ModelScripts {
    loaded: Vec<Loaded>,
    /// The modules that this node's own script or its frozen configuration asks for, until they are made.
    first: Option<Plan>,
    /// A script that this node has checked, and whose modules wait for their turn.
    checked: Option<(Script, Plan)>,
    is_unattended: bool,
}

fn remove_modules_but(host: &mut Host<'_>, kept: &[Arc<str>]) {
    for name in host.module_names() {
        if !kept.contains(&name) {
            host.remove_module(&name);
        }
    }
}

impl ModelScripts {
    pub(super) fn new(first: Plan, is_unattended: bool) -> Self {
        Self {
            loaded: Vec::new(),
            first: Some(first),
            checked: None,
            is_unattended,
        }
    }

    pub(super) fn has_run_first(&self) -> bool {
        !self.loaded.is_empty()
    }
}

/// These methods are for node 0.
impl ModelScripts {
    /// Gives all scripts so far to the nodes that have joined, once no node is absent and no module is on.
    pub(super) fn give_to_new_nodes(
        &mut self,
        host: &mut Host<'_>,
        inbox: &mut Inbox,
        scripts: &Scripts<'_>,
        log: &LogWriter,
    ) -> Result {
        let new_nodes = cluster(host).without_scripts();
        if new_nodes.is_empty() || !cluster(host).is_whole() || host.check_stopped().is_err() {
            return Ok(());
        }
        if let Some(plan) = self.first.take() {
            let Some(script) = scripts.model.clone() else {
                return Err(Error::new(
                    "this frozen configuration has no model script for the other nodes",
                )
                .help("freeze it again"));
            };
            self.share(host, inbox, 0, &script, Some(plan), &new_nodes)?;
            self.loaded.push(Loaded {
                script,
                modules_before: Vec::new(),
            });
            cluster(host).set_unattended(self.is_unattended);
        } else if let Err(error) = self.share_loaded(host, inbox, &new_nodes) {
            host.handle()
                .log(Level::Error, Category::Cnf, format_args!("{error}"));
            // A node that has failed at a script ends. Until it has, it must not be asked again.
            _ = wait(host, &new_nodes, |_| false);
            return Ok(());
        }
        for number in new_nodes {
            cluster(host).set_has_scripts(number);
        }
        // The node learns in its next turn that no other is absent any more.
        host.settle();
        log.tell(&format!(
            "all {} nodes are ready",
            host.handle().node_count()
        ));
        Ok(())
    }

    fn share_loaded(&self, host: &mut Host<'_>, inbox: &mut Inbox, others: &[u8]) -> Result {
        for (index, loaded) in self.loaded.iter().enumerate() {
            self.share(host, inbox, index, &loaded.script, None, others)?;
        }
        Ok(())
    }

    /// Has `others` check a script and make its modules. `own` has the modules that this node still
    /// has to make of it.
    fn share(
        &self,
        host: &mut Host<'_>,
        inbox: &mut Inbox,
        index: usize,
        script: &Script,
        own: Option<Plan>,
        others: &[u8],
    ) -> Result {
        let Script { name, text } = script.clone();
        inbox.request(
            host,
            others,
            Request::Check {
                index,
                name,
                text,
                is_unattended: self.is_unattended,
            },
        )?;
        if let Some(plan) = own {
            create_modules(host, plan)?;
        }
        wait(host, others, |cluster| cluster.is_agreed())?;
        for &number in others {
            inbox.request(host, &[number], Request::Create)?;
        }
        Ok(())
    }

    pub(super) fn load(
        &mut self,
        host: &mut Host<'_>,
        inbox: &mut Inbox,
        scripts: &mut Scripts<'_>,
        path: &Path,
    ) -> Result {
        host.check_stopped()?;
        if !cluster(host).is_whole() || !cluster(host).without_scripts().is_empty() {
            return Err(Error::new("not all nodes have joined"));
        }
        let script = Script::read(path)?;
        let plan = scripts.check(&script)?;
        let (index, others, modules_before) =
            (self.loaded.len(), followers(host), host.module_names());
        if let Err(error) = self.share(host, inbox, index, &script, Some(plan), &others) {
            remove_modules_but(host, &modules_before);
            _ = inbox.request(host, &others, Request::Undo { index });
            return Err(error);
        }
        self.loaded.push(Loaded {
            script,
            modules_before,
        });
        Ok(())
    }
}

/// These methods are for the other nodes.
impl ModelScripts {
    /// Does what node 0 asks, and replies. An error ends the node.
    pub(super) fn serve(
        &mut self,
        host: &mut Host<'_>,
        scripts: &mut Scripts<'_>,
        request: Request,
    ) -> Result {
        // A node that cannot run the first script, or one that it has run before, is of no use.
        let must_succeed = match request {
            Request::Check { index, .. } if index < self.loaded.len() => true,
            _ => self.loaded.is_empty(),
        };
        let outcome = match request {
            Request::Check {
                index,
                name,
                text,
                is_unattended,
            } => {
                cluster(host).set_unattended(is_unattended);
                self.check(index, Script { name, text }, scripts)
                    .map(|()| Reply::Done)
            }
            Request::Create => self.create(host).map(|()| Reply::Done),
            Request::Undo { index } => {
                self.undo(host, index);
                Ok(Reply::Done)
            }
            Request::Wiring => Ok(Reply::Wiring(SentWiring::new(host.wiring()))),
        };
        // The next node may make its modules only when it knows the entries of this one.
        _ = wait(host, &[0], |cluster| cluster.is_agreed());
        match outcome {
            Ok(reply) => _ = send(host, 0, &Message::Reply(reply)),
            Err(error) => {
                send(host, 0, &Message::Reply(Reply::Failed(error.to_string())));
                if must_succeed {
                    return Err(error);
                }
            }
        }
        Ok(())
    }

    fn check(&mut self, index: usize, script: Script, scripts: &mut Scripts<'_>) -> Result {
        if let Some(loaded) = self.loaded.get(index) {
            if loaded.script.text != script.text {
                let error = Error::new(format!(
                    "`{}` has changed since this node ran it",
                    script.name
                ));
                return Err(error.help("start this node again"));
            }
            self.checked = None;
            return Ok(());
        }
        // The connection may have broken while the script waited for its turn. It must not run twice.
        if let Some((checked, _)) = &self.checked
            && checked.text == script.text
        {
            return Ok(());
        }
        let mut plan = self.first.take().unwrap_or_default();
        // A frozen configuration has the modules of the first model script already.
        let is_frozen = scripts.interpreter().is_err();
        if index > 0 || !is_frozen {
            let more = scripts.check(&script)?;
            plan.modules.extend(more.modules);
            plan.warnings.extend(more.warnings);
        }
        self.checked = Some((script, plan));
        Ok(())
    }

    fn create(&mut self, host: &mut Host<'_>) -> Result {
        if let Some((script, plan)) = self.checked.take() {
            let modules_before = host.module_names();
            create_modules(host, plan)?;
            self.loaded.push(Loaded {
                script,
                modules_before,
            });
            host.schedule_levels();
        }
        Ok(())
    }

    fn undo(&mut self, host: &mut Host<'_>, index: usize) {
        self.checked = None;
        if let Some(loaded) = self.loaded.get(index) {
            remove_modules_but(host, &loaded.modules_before);
        }
        self.loaded.truncate(index);
    }
}
