//! Making a C++ module, and giving it the calls of its life cycle.

use std::sync::Arc;

use dueca::archive::Snapshot;
use dueca::host::{DynamicModule, ModuleHandle, Transition};
use dueca::module::ModuleState;
use dueca::time::Tick;
use dueca::{Error, Result};

use super::ModuleData;
use crate::boundary::{Answer, Bytes, Id, Pointer, Priority, narrow};
use crate::node;
use crate::script::{CppType, Given, RawValue};

/// A module that is not prepared logs why each time that it is asked. So unless a token has come or
/// gone, it is asked only after this many seconds.
const SECONDS_BETWEEN_QUESTIONS: f64 = 0.5;

#[repr(u8)]
#[derive(Clone, Copy)]
pub(crate) enum Call {
    Complete,
    IsInitialPrepared,
    IsPrepared,
    InitialStart,
    Start,
    Stop,
    FinalStop,
    Destroy,
}

impl Call {
    fn name(self) -> &'static str {
        match self {
            Self::Complete => "`complete`",
            Self::IsInitialPrepared => "`isInitialPrepared`",
            Self::IsPrepared => "`isPrepared`",
            Self::InitialStart => "`initialStartModule`",
            Self::Start => "`startModule`",
            Self::Stop => "`stopModule`",
            Self::FinalStop => "`finalStopModule`",
            Self::Destroy => "the destructor",
        }
    }
}

#[repr(C)]
pub(crate) struct NewModule {
    handle: *const ModuleData,
    id: Id,
    entity: Bytes,
    part: Bytes,
    priority: Priority,
}

#[expect(improper_ctypes, reason = "C++ only passes the handle back")]
unsafe extern "C" {
    pub(crate) fn dueca_cpp_create(
        index: usize,
        module: Option<&NewModule>,
        arguments: *const RawValue,
    ) -> Pointer;
    fn dueca_cpp_call_module(module: Pointer, call: Call, tick: u32) -> Answer;
}

pub(crate) struct CppModule {
    pub(super) data: Arc<ModuleData>,
    /// It is `None` only if its constructor has thrown.
    instance: Option<Pointer>,
    /// It keeps the script's objects alive for as long as the module may point to them.
    arguments: Vec<Given>,
    /// When it last said that it is not prepared: the tick, and the count of changes to tokens.
    refused_at: Option<(Tick, u64)>,
    pub(super) is_on: bool,
}

impl CppModule {
    /// Constructs it, and gives it the script's arguments in their order.
    pub(crate) fn new(
        cpp_type: &CppType,
        arguments: Vec<Given>,
        handle: ModuleHandle,
    ) -> Result<Self> {
        let mut module = Self {
            data: ModuleData::enter_in_list(handle),
            instance: None,
            arguments,
            refused_at: None,
            is_on: false,
        };
        let (data, handle) = (&module.data, &module.data.handle);
        let (entity, part) = handle.entity_and_part();
        let new = NewModule {
            handle: Arc::as_ptr(data),
            id: handle.id().into(),
            entity: Bytes::of(entity),
            part: Bytes::of(part),
            priority: handle.priority().into(),
        };
        // SAFETY: the type is a module's, and `data` outlives the C++ object that points to it.
        let create = || unsafe { dueca_cpp_create(cpp_type.index, Some(&new), std::ptr::null()) };
        let instance = data.call("the constructor", create).result()?;
        module.instance = Some(instance);
        data.call("a parameter", || {
            cpp_type.apply(instance, &module.arguments)
        })?;
        Ok(module)
    }

    pub(super) fn instance(&self) -> Pointer {
        self.instance
            .expect("a module without an instance is never handed out")
    }

    fn call(&self, call: Call, tick: Tick) -> Result<bool> {
        // SAFETY: the instance lives until the call `Destroy`, which only `drop` makes.
        let enter = || unsafe { dueca_cpp_call_module(self.instance(), call, narrow(tick)) };
        self.data.call(call.name(), enter).result()
    }
}

impl DynamicModule for CppModule {
    fn complete(&mut self) -> Result {
        if !self.call(Call::Complete, 0)? {
            let error = Error::new("its `complete` has returned false");
            return Err(error.help("the messages above may say why"));
        }
        self.data.mark_complete();
        Ok(())
    }

    fn is_ready(&mut self, state: ModuleState) -> Result<bool> {
        let node = node::handle()?;
        let (now, changes) = (node.clock().now(), node.channels().changes());
        let pause = node.clock().ticks(SECONDS_BETWEEN_QUESTIONS);
        if (self.refused_at).is_some_and(|(tick, seen)| seen == changes && now < tick + pause) {
            return Ok(false);
        }
        let question = match state {
            ModuleState::UnPrepared => Call::IsInitialPrepared,
            _ => Call::IsPrepared,
        };
        let is_ready = self.call(question, 0)?;
        self.refused_at = (!is_ready).then_some((now, changes));
        Ok(is_ready)
    }

    fn follow(&mut self, transition: Transition, tick: Tick) -> Result {
        self.is_on = transition == Transition::Start;
        let call = match transition {
            Transition::InitialStart => Call::InitialStart,
            Transition::Start => Call::Start,
            Transition::Stop => Call::Stop,
            Transition::FinalStop => Call::FinalStop,
        };
        self.call(call, tick).map(drop)
    }

    fn tokens_have_changed(&mut self) -> Result {
        self.refused_at = None;
        (self.data).call("a callback or a watcher", || self.data.notices.deliver())
    }

    fn has_state(&self) -> bool {
        self.data.snapshot.has_state()
    }

    fn prepare_snapshot(&mut self, tick: Tick) {
        self.data.snapshot.prepare(tick);
    }

    fn awaits_snapshot_run(&self) -> bool {
        self.is_on && self.data.snapshot.awaits_run()
    }

    fn save(&mut self) -> Result<Snapshot> {
        self.fill_snapshot()
    }

    fn load(&mut self, snapshot: Snapshot) -> Result {
        self.load_snapshot(snapshot)
    }
}

impl Drop for CppModule {
    fn drop(&mut self) {
        if self.instance.is_some()
            && let Err(error) = self.call(Call::Destroy, 0)
        {
            let handle = &self.data.handle;
            handle.fault(format_args!(
                "the destructor of `{}` failed: {error}",
                handle.name()
            ));
        }
        let arguments = std::mem::take(&mut self.arguments);
        self.data
            .call("the destructor of an object", || drop(arguments));
        self.data.remove_from_list();
    }
}
