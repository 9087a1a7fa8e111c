//! What C++ code this thread is running. C++ asks its objects what Rust reads from a `Cycle`.

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use dueca::activity::Cycle;

use crate::module::ModuleData;

/// One call into C++.
pub(crate) struct Context<'a> {
    pub(crate) module: &'a Arc<ModuleData>,
    /// This names the code in the message of a crash.
    pub(crate) name: &'a str,
    /// In a run, this has the address of its activity, and its cycle.
    pub(crate) run: Option<(usize, &'a Cycle)>,
}

type Deferred = Box<dyn FnOnce()>;

thread_local! {
    static PRESENT: Cell<*const Context<'static>> = const { Cell::new(std::ptr::null()) };
    /// Whether `DEFERRED` has anything, which a run can see without setting that up.
    static HAS_DEFERRED: Cell<bool> = const { Cell::new(false) };
    static DEFERRED: RefCell<Vec<Deferred>> = const { RefCell::new(Vec::new()) };
}

impl Context<'_> {
    /// Makes a call into C++, which never unwinds.
    #[inline(always)]
    pub(crate) fn enter<T>(&self, call: impl FnOnce() -> T) -> T {
        let outer = PRESENT.replace(std::ptr::from_ref(self).cast());
        let result = call();
        PRESENT.set(outer);
        if HAS_DEFERRED.get() && outer.is_null() {
            run_deferred();
        }
        result
    }
}

#[cold]
fn run_deferred() {
    HAS_DEFERRED.set(false);
    for job in DEFERRED.take() {
        job();
    }
}

/// Does now what was left for the end of the present call. A run that loops never ends, so it calls
/// this at the points that mark a turn of its loop.
#[inline]
pub(crate) fn catch_up() {
    if HAS_DEFERRED.get() {
        run_deferred();
    }
}

/// Shows the present call to `look`. It gets `None` on a thread that a module has started itself.
#[inline]
pub(crate) fn with<T>(look: impl FnOnce(Option<&Context<'_>>) -> T) -> T {
    // SAFETY: the pointer is only set during `enter`, which borrows the context.
    look(unsafe { PRESENT.get().as_ref() })
}

/// Runs `job` when the present call has returned, so that the objects which it makes are whole.
pub(crate) fn defer(job: impl FnOnce() + 'static) {
    if PRESENT.get().is_null() {
        return job();
    }
    DEFERRED.with_borrow_mut(|jobs| jobs.push(Box::new(job)));
    HAS_DEFERRED.set(true);
}

pub(crate) fn name_running_code(tell: &mut dyn FnMut(&str)) {
    with(|context| context.into_iter().for_each(|context| tell(context.name)));
}
