//! Taking and restoring the snapshots of all modules together.

use std::collections::{BTreeMap, HashMap};
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::folders::StoredInitial;
use crate::archive::{Capture, Saved, check_name, write_initial};
use crate::log::Category;
use crate::node::sequencer::{Order, Sequencer};
use crate::node::watchdog::is_past;
use crate::time::Tick;
use crate::{Error, Result};

/// A dynamic module gets this long for the run in which it puts its state aside.
const SECONDS_FOR_A_LATE_RUN: f64 = 2.0;

/// The snapshots of one tick, which the modules have been asked to take.
pub struct PendingSnapshot {
    pub(crate) capture: Arc<Capture>,
    /// When to ask the modules next that have not given theirs.
    next_request: Tick,
}

impl PendingSnapshot {
    pub(crate) fn start(sequencer: &mut Sequencer, tick: Tick) -> Self {
        let modules = sequencer
            .members
            .iter()
            .filter(|member| !member.status.pieces().is_empty());
        let capture = Arc::new(Capture::new(tick, modules.count()));
        sequencer.order(Order::Snapshot { tick });
        let shared = capture.clone();
        sequencer.broadcast(move |worker| {
            for module in worker.modules.iter_mut().flatten() {
                module.prepare_snapshot(&shared);
            }
        });
        Self {
            capture,
            next_request: 0,
        }
    }

    /// Returns whether every module has taken its snapshot.
    pub(crate) fn poll(&mut self, sequencer: &mut Sequencer) -> bool {
        let (node, tick) = (&sequencer.node, self.capture.tick);
        let (now, clock) = (node.clock.now(), &node.clock);
        let is_due = now >= self.next_request && !self.capture.is_complete();
        if is_due
            && (!clock.is_started() || is_past(node, tick + clock.ticks(SECONDS_FOR_A_LATE_RUN)))
        {
            self.take_now(sequencer);
        } else if is_due && is_past(node, tick + 1) {
            // A Rust module that has not run for that tick by now will not, so its state is what it
            // was then. A dynamic one needs a run, which may come later.
            self.next_request = now + clock.increment;
            sequencer.broadcast(|worker| {
                for module in worker.modules.iter_mut().flatten() {
                    module.take_snapshot_if_ready(&worker.node);
                }
            });
        }
        self.capture.is_complete()
    }

    pub(super) fn take_now(&mut self, sequencer: &mut Sequencer) {
        self.next_request = Tick::MAX;
        sequencer.broadcast(|worker| {
            for module in worker.modules.iter_mut().flatten() {
                module.take_snapshot(&worker.node);
            }
        });
    }
}

/// An initial condition whose snapshots are being taken.
pub(super) struct InitialInProgress {
    pub(super) snapshot: PendingSnapshot,
    folder: PathBuf,
}

impl InitialInProgress {
    pub(super) fn start(sequencer: &mut Sequencer, tick: Tick, folder: PathBuf) -> Self {
        Self {
            snapshot: PendingSnapshot::start(sequencer, tick),
            folder,
        }
    }

    /// Returns a job that writes the snapshots, and that any thread can run.
    pub(crate) fn into_job(self, sequencer: &Sequencer) -> impl FnOnce() -> Result + Send + use<> {
        let entities = self.snapshot.capture.take().map(|pieces| {
            let mut entities: BTreeMap<String, Vec<Saved>> = BTreeMap::new();
            for (id, piece) in pieces {
                if let Some(member) = sequencer.member(id) {
                    let entity = member.status.entity.clone();
                    entities.entry(entity).or_default().push(piece);
                }
            }
            entities
        });
        move || {
            let entities = entities.ok_or_else(|| Error::new("a module did not give its state"));
            let written = entities.and_then(|entities| write(&self.folder, entities));
            written
                .map_err(|error| error.context(format!("cannot save `{}`", self.folder.display())))
        }
    }
}

/// Writes a file for each entity. The folder appears whole or not at all.
fn write(folder: &Path, entities: BTreeMap<String, Vec<Saved>>) -> Result {
    let draft = folder.with_file_name(format!(".draft-{}", std::process::id()));
    _ = fs::remove_dir_all(&draft);
    fs::create_dir_all(&draft)?;
    for (entity, pieces) in entities {
        check_name("an entity that is saved", &entity)?;
        write_initial(&draft.join(format!("{entity}.toml")), pieces.iter())?;
    }
    Ok(fs::rename(&draft, folder)?)
}

/// Gives each module its pieces, and warns of those that are missing or left over.
pub(crate) fn restore(sequencer: &mut Sequencer, StoredInitial { folder, pieces }: StoredInitial) {
    let mut places = HashMap::new();
    for (at, saved) in pieces.iter().enumerate() {
        places
            .entry((saved.module.clone(), saved.name.clone()))
            .or_insert(at);
    }
    let mut unused = Vec::from_iter(pieces.into_iter().map(Some));
    let node = sequencer.node.clone();
    let mut by_module = Vec::new();
    for status in sequencer.members.iter().map(|member| &member.status) {
        for name in status.pieces() {
            let place = places.get(&(status.name.to_string(), name.clone()));
            match place.and_then(|at| unused[*at].take()) {
                Some(saved) => by_module.push((status.id, saved)),
                None => node.log.warn(
                    Category::Sts,
                    format_args!(
                        "`{}` has no `{name}` of `{}`, which stays as it is",
                        folder.display(),
                        status.name
                    ),
                ),
            }
        }
    }
    for Saved {
        module,
        name,
        place,
        ..
    } in unused.iter().flatten()
    {
        node.log.warn(
            Category::Sts,
            format_args!("{place}: no module `{module}` takes `{name}`"),
        );
    }
    load(sequencer, by_module);
}

/// Has each piece loaded by the module whose id it comes with.
pub(crate) fn load(sequencer: &mut Sequencer, by_module: Vec<(usize, Saved)>) {
    let by_module = Arc::new(by_module);
    sequencer.order(Order::Restore {
        pieces: by_module.clone(),
    });
    sequencer.broadcast(move |worker| {
        for (id, saved) in by_module.iter() {
            if let Some(Some(module)) = worker.modules.get_mut(*id) {
                module.load_snapshot(saved, &worker.node);
            }
        }
    });
}
