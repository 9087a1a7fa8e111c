//! Bounds on the input, far above real use. `docs/dco.md` lists them.

use std::cell::Cell;
use std::sync::atomic::{AtomicUsize, Ordering};

pub(crate) const FILE_BYTES: u64 = 4 << 20;
/// For brackets, containers, aliases, nested classes and parents alike.
pub(crate) const DEPTH: usize = 64;
pub(crate) const ARRAY_LENGTH: usize = 1 << 20;
/// Values are built on the stack.
pub(crate) const INLINE_BYTES: usize = 4 << 20;
/// What one member's default may put on the heap.
pub(crate) const DEFAULT_BYTES: usize = 64 << 20;
pub(crate) const MEMBERS: usize = 4096;
/// The work that one type may take: aliases can double it at each level.
pub(crate) const EXPANSION: usize = 4096;
/// For C++ expressions, macros, namespaces and headers alike.
pub(crate) const CPP_DEPTH: usize = 256;
/// The tokens that one use of a macro may read and write.
pub(crate) const MACRO_TOKENS: usize = 1 << 17;
const CPP_STEPS: usize = 1 << 22;

/// The steps that the C++ of one `.dco` file has taken, with all that it includes.
#[derive(Default)]
pub(crate) struct Work(Cell<usize>);

impl Work {
    /// Whether there was room for these steps. After the first `false`, there never is.
    pub(crate) fn spend(&self, steps: usize) -> bool {
        self.0.set(self.0.get().saturating_add(steps));
        self.0.get() <= CPP_STEPS
    }

    pub(crate) fn give_up(&self) {
        self.0.set(usize::MAX);
    }
}

const DEEP_STACK: usize = 64 << 20;

/// Runs `work` on a stack that holds whatever these limits allow. The caller's may not: built
/// without optimisation, as in a build script, syn needs megabytes for a deeply nested type.
pub(crate) fn with_deep_stack<T: Send>(work: impl Fn() -> T + Sync) -> T {
    std::thread::scope(|scope| {
        match std::thread::Builder::new()
            .stack_size(DEEP_STACK)
            .spawn_scoped(scope, &work)
        {
            Ok(thread) => thread
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            Err(_) => work(),
        }
    })
}

/// Maps on all processors, in no particular order. Each thread has a `context` of its own. The
/// caller's stack must be a deep one.
pub(crate) fn map_in_parallel<'a, T: Sync, C, R: Send>(
    items: &'a [T],
    context: impl Fn() -> C + Sync,
    map: impl Fn(&'a T, &C) -> R + Sync,
) -> Vec<R> {
    let next = AtomicUsize::new(0);
    let work = || {
        let (context, own) = (
            context(),
            std::iter::from_fn(|| items.get(next.fetch_add(1, Ordering::Relaxed))),
        );
        own.map(|item| map(item, &context)).collect::<Vec<_>>()
    };
    let threads = std::thread::available_parallelism()
        .map_or(1, usize::from)
        .min(items.len());
    std::thread::scope(|scope| {
        let helpers = (1..threads).filter_map(|_| {
            std::thread::Builder::new()
                .stack_size(DEEP_STACK)
                .spawn_scoped(scope, work)
                .ok()
        });
        let (helpers, mut mapped) = (Vec::from_iter(helpers), work());
        for helper in helpers {
            mapped.extend(
                helper
                    .join()
                    .unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            );
        }
        mapped
    })
}
