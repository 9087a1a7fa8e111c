//! The plain values of the C interface, and what keeps errors and panics from crossing it.

use std::borrow::Cow;
use std::cell::RefCell;
use std::ffi::c_void;
use std::panic::{AssertUnwindSafe, catch_unwind};

use dueca::activity::PrioritySpec;
use dueca::dco::GlobalId;
use dueca::time::{PeriodicTimeSpec, Tick, TimeSpec};
use dueca::{Error, Result};

thread_local! {
    static ERROR: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) };
    static ANSWER: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) };
}

/// Bytes that stay valid for as long as the function that passes them says.
#[repr(C)]
#[derive(Clone, Copy)]
pub(crate) struct Bytes {
    data: *const u8,
    size: usize,
}

impl Bytes {
    pub(crate) fn of(bytes: &(impl AsRef<[u8]> + ?Sized)) -> Self {
        let bytes = bytes.as_ref();
        Self {
            data: bytes.as_ptr(),
            size: bytes.len(),
        }
    }

    /// Lets `fill` write to this thread's buffer, which holds the bytes until the next such call.
    #[inline]
    pub(crate) fn answer(fill: impl FnOnce(&mut Vec<u8>)) -> Self {
        ANSWER.with_borrow_mut(|buffer| {
            buffer.clear();
            fill(buffer);
            Self::of(buffer)
        })
    }

    #[inline]
    pub(crate) fn get(&self) -> &[u8] {
        if self.size == 0 {
            return &[];
        }
        // SAFETY: whoever made them keeps them valid for the call that they are used in.
        unsafe { std::slice::from_raw_parts(self.data, self.size) }
    }

    pub(crate) fn text(&self) -> Cow<'_, str> {
        String::from_utf8_lossy(self.get())
    }
}

impl Default for Bytes {
    fn default() -> Self {
        Self::of("")
    }
}

/// Gives a C++ tick 64 bits. Its largest value stands for the end of time.
#[inline]
pub(crate) fn widen(tick: u32) -> Tick {
    if tick == u32::MAX {
        Tick::MAX
    } else {
        tick.into()
    }
}

/// The node stops before its clock would need more than 32 bits.
#[inline]
pub(crate) fn narrow(tick: Tick) -> u32 {
    tick.try_into().unwrap_or(u32::MAX)
}

#[repr(C)]
#[derive(Clone, Copy, Default)]
pub(crate) struct Span {
    pub(crate) start: u32,
    pub(crate) end: u32,
}

impl Span {
    /// Reads the start as the offset of a grid, and the length as its period.
    pub(crate) fn grid(self) -> PeriodicTimeSpec {
        PeriodicTimeSpec::new(
            self.start.into(),
            self.end.saturating_sub(self.start).max(1).into(),
        )
    }
}

impl From<TimeSpec> for Span {
    #[inline]
    fn from(time: TimeSpec) -> Self {
        Self {
            start: narrow(time.start()),
            end: narrow(time.end()),
        }
    }
}

impl From<Span> for TimeSpec {
    #[inline]
    fn from(span: Span) -> Self {
        Self::new(widen(span.start), widen(span.end))
    }
}

#[repr(C)]
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Id {
    location: u8,
    object: u16,
}

impl From<GlobalId> for Id {
    #[inline]
    fn from(GlobalId { location, object }: GlobalId) -> Self {
        Self { location, object }
    }
}

#[repr(C)]
#[derive(Clone, Copy, Default)]
pub(crate) struct Priority {
    level: i32,
    order: i32,
}

impl From<Priority> for PrioritySpec {
    fn from(priority: Priority) -> Self {
        Self::new(priority.level.try_into().unwrap_or(0), priority.order)
    }
}

impl From<PrioritySpec> for Priority {
    fn from(priority: PrioritySpec) -> Self {
        Self {
            level: priority.level.try_into().unwrap_or(i32::MAX),
            order: priority.order,
        }
    }
}

/// What a call has to say that may also fail.
#[repr(u8)]
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Answer {
    No,
    Yes,
    #[default]
    Thrown,
}

impl Answer {
    pub(crate) fn result(self) -> Result<bool> {
        match self {
            Self::Thrown => Err(thrown()),
            answer => Ok(answer == Self::Yes),
        }
    }
}

/// The address of a C++ object, which only the layer looks behind.
#[repr(transparent)]
#[derive(Clone, Copy)]
pub(crate) struct Pointer(*mut c_void);

// SAFETY: the address is only passed back to the layer. C++ modules are written to be called from the
// threads of all their priority levels.
unsafe impl Send for Pointer {}
// SAFETY: as for `Send`.
unsafe impl Sync for Pointer {}

impl Pointer {
    /// Takes the result of a function that returns null after an exception.
    pub(crate) fn result(self) -> Result<Self> {
        if self.0.is_null() {
            Err(thrown())
        } else {
            Ok(self)
        }
    }
}

impl Default for Pointer {
    fn default() -> Self {
        Self(std::ptr::null_mut())
    }
}

pub(crate) type Callback = unsafe extern "C" fn(Pointer, Span) -> bool;

/// Returns the exception that the layer has just caught.
#[cold]
pub(crate) fn thrown() -> Error {
    ERROR.with_borrow(|text| Error::new(String::from_utf8_lossy(text)))
}

#[cold]
pub(crate) fn set_error(text: &[u8]) {
    ERROR.with_borrow_mut(|error| text.clone_into(error));
}

/// Runs the body of a function of the C interface. After an error or a panic it leaves the reason,
/// and returns the default value: false, null or zero.
#[inline(always)]
pub(crate) fn guard<T: Default>(body: impl FnOnce() -> Result<T>) -> T {
    match catch_unwind(AssertUnwindSafe(body)) {
        Ok(Ok(value)) => return value,
        Ok(Err(error)) => set_error(error.to_string().as_bytes()),
        Err(_) => report_panic(),
    }
    T::default()
}

/// The same for a body that has no error to give.
#[inline(always)]
pub(crate) fn shield<T: Default>(body: impl FnOnce() -> T) -> T {
    guard(|| Ok(body()))
}

/// The caller may not look at the result, so the module also gets a fault.
#[cold]
fn report_panic() {
    const REASON: &str = "the runtime has panicked in a call from C++";
    set_error(REASON.as_bytes());
    if let Ok(module) = crate::module::present() {
        let name = module.handle.name();
        module
            .handle
            .fault(format_args!("`{name}` cannot go on: {REASON}"));
    }
}

#[unsafe(no_mangle)]
extern "C" fn dueca_set_error(text: Bytes) {
    set_error(text.get());
}

#[unsafe(no_mangle)]
extern "C" fn dueca_error() -> Bytes {
    ERROR.with_borrow(Bytes::of)
}
