//! Calling C++ on level 0 after tokens have come or gone. The layer makes `when_valid` and the calls
//! of a `ChannelWatcher` out of this.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{Acquire, Release};

use dueca::Result;
use dueca::host::Mutex;

use crate::boundary::{Callback, Id, Pointer, Span, guard, shield, thrown};
use crate::gate::Gate;
use crate::{context, module};

pub(crate) struct Notice {
    gate: Gate,
    object: Pointer,
    callback: Callback,
    /// Whether the code that asked for it has returned, so that its object is whole.
    is_armed: AtomicBool,
}

type Handle = Arc<Notice>;

/// The notices of one module, oldest first.
#[derive(Default)]
pub(crate) struct Notices(Mutex<Vec<Arc<Notice>>>);

impl Notices {
    /// An exception in one callback does not keep the others from their call.
    pub(crate) fn deliver(&self) -> Result {
        let mut outcome = Ok(());
        for notice in self.remaining() {
            if !notice.is_armed.load(Acquire) {
                continue;
            }
            // SAFETY: the object lives until `dueca_notice_free` returns, and that closes the gate.
            let call = || unsafe { (notice.callback)(notice.object, Span::default()) };
            if notice.gate.pass(call) == Some(false) && outcome.is_ok() {
                outcome = Err(thrown());
            }
        }
        outcome
    }

    fn remaining(&self) -> Vec<Arc<Notice>> {
        let mut all = self.0.lock();
        all.retain(|notice| !notice.gate.is_closed());
        all.clone()
    }
}

#[unsafe(no_mangle)]
extern "C" fn dueca_notice_new(
    owner: Id,
    object: Pointer,
    callback: Callback,
) -> Option<Box<Handle>> {
    guard(|| {
        let module = module::with_id(owner)?;
        let notice = Arc::new(Notice {
            gate: Gate::default(),
            object,
            callback,
            is_armed: false.into(),
        });
        module.notices.0.lock().push(notice.clone());
        let own = notice.clone();
        context::defer(move || {
            own.is_armed.store(true, Release);
            module.handle.follow_tokens();
        });
        Ok(Some(Box::new(notice)))
    })
}

#[unsafe(no_mangle)]
extern "C" fn dueca_notice_free(notice: Box<Handle>) {
    shield(|| notice.gate.close());
}
