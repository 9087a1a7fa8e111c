//! What the runtime keeps of each C++ module, and how C++ code finds that by a module's id.

mod life_cycle;
mod snapshots;
mod states;

use std::collections::BTreeMap;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Weak};

use dueca::host::{ModuleHandle, Mutex};
use dueca::{Error, Result};

pub(crate) use self::life_cycle::{Call, CppModule, dueca_cpp_create};
use self::snapshots::SnapshotProgress;
use self::states::LastState;
use crate::activity::CppActivity;
use crate::boundary::{Bytes, Id, guard, shield};
use crate::context::{self, Context};
use crate::notices::Notices;

static MODULES: Mutex<BTreeMap<Id, Arc<ModuleData>>> = Mutex::new(BTreeMap::new());

pub(crate) struct ModuleData {
    pub(crate) handle: ModuleHandle,
    pub(crate) notices: Notices,
    is_complete: AtomicBool,
    /// The activities that it has made so far, until it is complete.
    new_activities: Mutex<Vec<Weak<CppActivity>>>,
    last_state: LastState,
    snapshot: SnapshotProgress,
}

impl ModuleData {
    fn enter_in_list(handle: ModuleHandle) -> Arc<Self> {
        let module = Arc::new(Self {
            handle,
            notices: Notices::default(),
            is_complete: false.into(),
            new_activities: Mutex::default(),
            last_state: LastState::default(),
            snapshot: SnapshotProgress::default(),
        });
        MODULES
            .lock()
            .insert(module.handle.id().into(), module.clone());
        module
    }

    fn remove_from_list(&self) {
        MODULES.lock().remove(&self.handle.id().into());
    }

    /// Makes a call into the module's C++ code, outside its activities.
    pub(crate) fn call<T>(self: &Arc<Self>, what: &str, call: impl FnOnce() -> T) -> T {
        let context = Context {
            module: self,
            name: &format!("{what} of `{}`", self.handle.name()),
            run: None,
        };
        context.enter(call)
    }

    pub(crate) fn is_complete(&self) -> bool {
        self.is_complete.load(Relaxed)
    }

    pub(crate) fn install_when_complete(&self, activity: &Arc<CppActivity>) {
        if !self.is_complete() {
            self.new_activities.lock().push(Arc::downgrade(activity));
        }
    }

    fn mark_complete(&self) {
        self.is_complete.store(true, Relaxed);
        let activities = std::mem::take(&mut *self.new_activities.lock());
        for activity in activities.iter().filter_map(Weak::upgrade) {
            activity.install();
        }
    }
}

/// Returns the module whose code this thread is running, or else the oldest.
pub(crate) fn present() -> Result<Arc<ModuleData>> {
    let running = context::with(|context| Some(context?.module.clone()));
    let found = running.or_else(|| MODULES.lock().values().next().cloned());
    found.ok_or_else(|| {
        Error::new("there is no C++ module to own this")
            .help("make tokens and activities in a module, and not as static objects")
    })
}

/// An owner that is no module of this node, such as a default `GlobalId`, means the present one.
pub(crate) fn with_id(id: Id) -> Result<Arc<ModuleData>> {
    let known = MODULES.lock().get(&id).cloned();
    known.map_or_else(present, Ok)
}

#[unsafe(no_mangle)]
extern "C" fn dueca_present_module() -> Id {
    guard(|| Ok(present()?.handle.id().into()))
}

#[unsafe(no_mangle)]
extern "C" fn dueca_module_state(module: &ModuleData) -> u8 {
    shield(|| module.handle.state() as u8)
}

#[unsafe(no_mangle)]
extern "C" fn dueca_module_fault(owner: Id, text: Bytes) {
    guard(|| {
        let handle = &with_id(owner)?.handle;
        handle.fault(format_args!("`{}` {}", handle.name(), text.text()));
        Ok(())
    });
}

#[unsafe(no_mangle)]
extern "C" fn dueca_node_wide_error() -> bool {
    guard(|| {
        let handle = &present()?.handle;
        let message = format_args!("`{}` has called `criticalErrorNodeWide`", handle.name());
        Ok(handle.node_wide_error(message))
    })
}
