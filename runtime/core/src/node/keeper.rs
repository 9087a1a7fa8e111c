//! Taking and restoring the snapshots of all modules together.

use std::collections::{BTreeMap, HashMap};
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::conductor::{Conductor, Order};
use super::store::StoredInitial;
use super::watchdog::is_past;
use crate::archive::{Capture, Saved, check_name, write_initial};
use crate::log::Category;
use crate::time::Tick;
use crate::{Error, Result};

/// The snapshots of one tick, on their way to a folder.
pub(super) struct Saving {
    pub(super) capture: Arc<Capture>,
    folder: PathBuf,
    urged: bool,
}

impl Saving {
    pub(super) fn start(conductor: &mut Conductor, tick: Tick, folder: PathBuf) -> Self {
        let modules = conductor
            .members
            .iter()
            .filter(|member| !member.status.pieces().is_empty());
        let capture = Arc::new(Capture::new(tick, modules.count()));
        conductor.order(Order::Snapshot(capture.clone()));
        let shared = capture.clone();
        conductor.broadcast(move |worker| {
            worker
                .modules
                .iter_mut()
                .flatten()
                .for_each(|module| module.prepare_snapshot(&shared))
        });
        Self {
            capture,
            folder,
            urged: false,
        }
    }

    /// Whether every module has taken its snapshot.
    pub(super) fn poll(&mut self, conductor: &mut Conductor) -> bool {
        let (node, tick) = (&conductor.node, self.capture.tick);
        // A module that has not run for that tick by now will not, so its state is what it was then.
        let passed = || !node.clock.is_started() || is_past(node, tick + 1);
        if !self.urged && passed() {
            self.urge(conductor);
        }
        self.capture.is_complete()
    }

    pub(super) fn urge(&mut self, conductor: &mut Conductor) {
        self.urged = true;
        conductor.broadcast(|worker| {
            worker
                .modules
                .iter_mut()
                .flatten()
                .for_each(|module| module.take_snapshot(&worker.node))
        });
    }

    /// What writes the snapshots, on any thread.
    pub(super) fn into_job(self, conductor: &Conductor) -> impl FnOnce() -> Result + Send + use<> {
        let entities = self.capture.take().map(|pieces| {
            let mut entities: BTreeMap<String, Vec<Saved>> = BTreeMap::new();
            for (id, piece) in pieces {
                if let Some(member) = conductor.member(id) {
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

/// A file per entity. The folder appears whole or not at all.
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
pub(super) fn restore(conductor: &mut Conductor, StoredInitial { folder, pieces }: StoredInitial) {
    let mut places = HashMap::new();
    for (at, saved) in pieces.iter().enumerate() {
        places
            .entry((saved.module.clone(), saved.name.clone()))
            .or_insert(at);
    }
    let mut unused = Vec::from_iter(pieces.into_iter().map(Some));
    let node = conductor.node.clone();
    let mut by_module = Vec::new();
    for status in conductor.members.iter().map(|member| &member.status) {
        for name in status.pieces() {
            let place = places.get(&(status.name.to_string(), name.clone()));
            match place.and_then(|at| unused[*at].take()) {
                Some(saved) => by_module.push((status.id, saved)),
                None => node.warn(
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
        node.warn(
            Category::Sts,
            format_args!("{place}: no module `{module}` takes `{name}`"),
        );
    }
    load(conductor, by_module);
}

pub(super) fn load(conductor: &mut Conductor, by_module: Vec<(usize, Saved)>) {
    let by_module = Arc::new(by_module);
    conductor.order(Order::Restore(by_module.clone()));
    conductor.broadcast(move |worker| {
        for (id, saved) in by_module.iter() {
            if let Some(Some(module)) = worker.modules.get_mut(*id) {
                module.load_snapshot(saved, &worker.node);
            }
        }
    });
}
