//! Snapshots, which a C++ module puts aside in one cycle and hands over later.
//!
//! Modules copy their state after they have stepped. So the cycle for a snapshot is the one that
//! ends at its tick, and the state is then that of the same moment as a Rust module's.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU8, AtomicU64};

use dueca::archive::Snapshot;
use dueca::log::warn;
use dueca::time::Tick;
use dueca::{Error, Result};

use super::{CppModule, ModuleData};
use crate::boundary::{Bytes, Pointer, Span, narrow, thrown};
use crate::node;

#[repr(u8)]
#[derive(Clone, Copy)]
enum Coding {
    Raw,
    Json,
    Xml,
    Floats,
    Doubles,
}

unsafe extern "C" {
    fn dueca_cpp_save(module: Pointer, tick: u32, coding: &mut Coding, data: &mut Bytes) -> bool;
    fn dueca_cpp_load(module: Pointer, tick: u32, coding: Coding, data: Bytes) -> bool;
}

// These are the stages of one snapshot.
const IDLE: u8 = 0;
const ANNOUNCED: u8 = 1;
const IN_CYCLE: u8 = 2;
const PUT_ASIDE: u8 = 3;

#[derive(Default)]
pub(super) struct SnapshotProgress {
    has_state: AtomicBool,
    /// Whether the module has ever called `snapshotNow`. If not, `fillSnapshot` reads its live state.
    copies_in_cycle: AtomicBool,
    stage: AtomicU8,
    tick: AtomicU64,
}

impl SnapshotProgress {
    pub(super) fn has_state(&self) -> bool {
        self.has_state.load(Relaxed)
    }

    pub(super) fn prepare(&self, tick: Tick) {
        self.tick.store(tick, Relaxed);
        self.stage.store(ANNOUNCED, Release);
    }

    #[inline]
    pub(super) fn begin_cycle(&self, time: Span) {
        match self.stage.load(Acquire) {
            ANNOUNCED if Tick::from(time.end) >= self.tick.load(Relaxed) => {
                self.stage.store(IN_CYCLE, Relaxed);
            }
            // The next cycle has begun, so the one that made the copy is over.
            IN_CYCLE => {
                _ = self
                    .stage
                    .compare_exchange(IN_CYCLE, PUT_ASIDE, Release, Relaxed)
            }
            _ => {}
        }
    }

    pub(super) fn awaits_run(&self) -> bool {
        self.copies_in_cycle.load(Relaxed)
            && matches!(self.stage.load(Acquire), ANNOUNCED | IN_CYCLE)
    }
}

fn text_of(bytes: &[u8]) -> Result<String> {
    // The buffer starts out as `state_size` zeroes, which a shorter text leaves behind it.
    let text =
        std::str::from_utf8(bytes).map_err(|_| Error::new("its snapshot's text is not UTF-8"))?;
    Ok(text.trim_end_matches('\0').into())
}

fn numbers<const N: usize, T>(bytes: &[u8], read: fn([u8; N]) -> T) -> Vec<T> {
    bytes.as_chunks().0.iter().copied().map(read).collect()
}

impl CppModule {
    /// A module that has had no cycle for the snapshot gives no bytes, which leaves it as it is
    /// when they are loaded.
    pub(super) fn fill_snapshot(&self) -> Result<Snapshot> {
        let (progress, name) = (&self.data.snapshot, self.data.handle.name());
        let has_had_no_cycle = progress.stage.swap(IDLE, Acquire) == ANNOUNCED;
        let has_moved = self.data.last_state.has_moved.load(Relaxed);
        if has_had_no_cycle
            && (progress.copies_in_cycle.load(Relaxed) || !(self.is_on || has_moved))
        {
            if has_moved {
                warn!(category: Sts, "the snapshot lacks the state of `{name}`, which has had no cycle for it; take it while the modules are on");
            }
            return Ok(Snapshot::Bytes(Vec::new()));
        }
        let (tick, mut coding, mut data) = (
            narrow(progress.tick.load(Relaxed)),
            Coding::Raw,
            Bytes::default(),
        );
        // SAFETY: the instance is a live module, and it has a state, so it is a `DusimeModule`.
        let save = || unsafe { dueca_cpp_save(self.instance(), tick, &mut coding, &mut data) };
        if !self.data.call("`fillSnapshot`", save) {
            return Err(thrown());
        }
        Ok(match coding {
            Coding::Raw => Snapshot::Bytes(data.get().into()),
            Coding::Json => Snapshot::Json(text_of(data.get())?),
            Coding::Xml => Snapshot::Xml(text_of(data.get())?),
            Coding::Floats => Snapshot::Floats(numbers(data.get(), f32::from_be_bytes)),
            Coding::Doubles => Snapshot::Doubles(numbers(data.get(), f64::from_be_bytes)),
        })
    }

    pub(super) fn load_snapshot(&self, snapshot: Snapshot) -> Result {
        let (coding, data): (_, Vec<u8>) = match snapshot {
            Snapshot::Bytes(bytes) if bytes.is_empty() => return Ok(()),
            Snapshot::Bytes(bytes) => (Coding::Raw, bytes),
            Snapshot::Json(text) => (Coding::Json, text.into()),
            Snapshot::Xml(text) => (Coding::Xml, text.into()),
            Snapshot::Floats(all) => (
                Coding::Floats,
                all.into_iter().flat_map(f32::to_be_bytes).collect(),
            ),
            Snapshot::Doubles(all) => (
                Coding::Doubles,
                all.into_iter().flat_map(f64::to_be_bytes).collect(),
            ),
            _ => return Err(Error::new("C++ modules do not know its coding")),
        };
        // SAFETY: as in `fill_snapshot`.
        let load = || unsafe {
            dueca_cpp_load(
                self.instance(),
                narrow(node::now()),
                coding,
                Bytes::of(&data),
            )
        };
        if self.data.call("`loadSnapshot`", load) {
            Ok(())
        } else {
            Err(thrown())
        }
    }
}

#[unsafe(no_mangle)]
extern "C" fn dueca_module_has_state(module: &ModuleData) {
    module.snapshot.has_state.store(true, Relaxed);
}

#[unsafe(no_mangle)]
extern "C" fn dueca_module_snapshot_now(module: &ModuleData) -> bool {
    module.snapshot.copies_in_cycle.store(true, Relaxed);
    module.snapshot.stage.load(Relaxed) == IN_CYCLE
}
