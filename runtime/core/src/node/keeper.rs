//! Taking and restoring the snapshots of all modules together.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::conductor::{Conductor, Order};
use super::watchdog::is_past;
use crate::archive::{Capture, Saved, check_name, names_in, read_initial, write_initial};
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

    /// A file per entity. The folder appears whole or not at all.
    pub(super) fn write(self, conductor: &Conductor) -> Result {
        let pieces = self
            .capture
            .take()
            .ok_or_else(|| Error::new("a module did not give its state"));
        let written = pieces.and_then(|pieces| {
            let mut entities: BTreeMap<&str, Vec<&Saved>> = BTreeMap::new();
            for (member, (_, piece)) in pieces
                .iter()
                .filter_map(|piece| Some((conductor.member(piece.0)?, piece)))
            {
                entities
                    .entry(&member.status.entity)
                    .or_default()
                    .push(piece);
            }
            let draft = self
                .folder
                .with_file_name(format!(".draft-{}", std::process::id()));
            _ = fs::remove_dir_all(&draft);
            fs::create_dir_all(&draft)?;
            for (entity, pieces) in entities {
                check_name("an entity that is saved", entity)?;
                write_initial(&draft.join(format!("{entity}.toml")), pieces.into_iter())?;
            }
            Ok(fs::rename(&draft, &self.folder)?)
        });
        written.map_err(|error| error.context(format!("cannot save `{}`", self.folder.display())))
    }
}

/// Reads all files before it changes any module.
pub(super) fn restore(conductor: &mut Conductor, folder: &Path) -> Result {
    let files = names_in(folder)
        .into_iter()
        .filter(|name| name.ends_with(".toml"));
    let files = files
        .map(|name| read_initial(&folder.join(name)))
        .collect::<Result<Vec<_>>>()?;
    let mut unused: Vec<_> = files.into_iter().flatten().collect();
    let node = conductor.node.clone();
    let mut by_module = Vec::new();
    for status in conductor.members.iter().map(|member| &member.status) {
        for name in status.pieces() {
            match unused
                .iter()
                .position(|saved| *saved.module == *status.name && saved.name == *name)
            {
                Some(at) => by_module.push((status.id, unused.remove(at))),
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
    } in &unused
    {
        node.warn(
            Category::Sts,
            format_args!("{place}: no module `{module}` takes `{name}`"),
        );
    }
    load(conductor, by_module);
    Ok(())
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
