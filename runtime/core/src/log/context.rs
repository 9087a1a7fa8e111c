//! Finding the node that a message belongs to.

use std::cell::{Cell, RefCell};
use std::fmt::{self, Write};
use std::panic::Location;
use std::rc::Rc;
use std::sync::{Arc, OnceLock};

use super::writer::{Origin, Text, Writer};
use super::{Category, Level, Logger, Point};
use crate::error::guarded;
use crate::status::ModuleStatus;
use crate::{Result, sys};

thread_local! {
    /// The context of the worker that this thread is running.
    static CURRENT: RefCell<Option<Rc<LogContext>>> = const { RefCell::new(None) };
    /// The id, plus one, of the module that is being called outside its activities.
    static MODULE: Cell<u32> = const { Cell::new(0) };
}

/// The logger of `dueca_run.x`. It gets the messages of threads that no node has started.
static MAIN: OnceLock<Arc<Logger>> = OnceLock::new();

/// What a worker logs with.
pub(crate) struct LogContext {
    logger: Arc<Logger>,
    /// Gives the id of the running activity, plus one, or 0 between runs.
    running: Box<dyn Fn() -> u32>,
    writer: RefCell<Writer>,
}

/// Gives the thread its earlier context back when it is dropped.
pub(crate) struct EnteredContext(Option<Rc<LogContext>>);

impl LogContext {
    pub(crate) fn new(logger: &Arc<Logger>, running: impl Fn() -> u32 + 'static) -> Rc<Self> {
        Rc::new(Self {
            logger: logger.clone(),
            running: Box::new(running),
            writer: logger.new_writer().into(),
        })
    }

    pub(crate) fn enter(self: &Rc<Self>) -> EnteredContext {
        EnteredContext(CURRENT.replace(Some(self.clone())))
    }
}

impl Drop for EnteredContext {
    fn drop(&mut self) {
        CURRENT.set(self.0.take());
    }
}

/// Runs a module's code outside its activities. See [`guarded`] for the result.
pub(crate) fn call_module<T>(
    module: &ModuleStatus,
    code: impl FnOnce() -> Result<T>,
) -> Result<T, String> {
    within_module(module.id, || guarded(code))
}

/// Marks what `call` logs as coming from the module with this id.
pub(crate) fn within_module<T>(id: usize, call: impl FnOnce() -> T) -> T {
    let outer = MODULE.replace(id as u32 + 1);
    let result = call();
    MODULE.set(outer);
    result
}

#[inline]
fn current() -> Option<Rc<LogContext>> {
    CURRENT.try_with(|context| context.borrow().clone()).ok()?
}

#[allow(missing_docs)]
pub fn say(point: &Point, text: fmt::Arguments<'_>) {
    let context = current();
    match context
        .as_ref()
        .map(|context| &context.logger)
        .or(MAIN.get())
    {
        Some(logger) => record(logger, context.as_deref(), point, text),
        None if point.on_by_default => eprintln!("{}: {text}", point.level.word()),
        None => {}
    }
}

#[inline]
fn record(
    logger: &Logger,
    context: Option<&LogContext>,
    point: &Point,
    arguments: fmt::Arguments<'_>,
) {
    if !logger.thresholds.admit(point) {
        return;
    }
    let mut text = Text::new();
    _ = text.write_fmt(arguments);
    let origin = Origin {
        nanoseconds: sys::monotonic_nanoseconds(),
        activity: context.map_or(0, |context| (context.running)()),
        module: MODULE.get(),
    };
    let window = match logger.clock.real_time {
        true => (origin.nanoseconds, logger.window_nanoseconds),
        false => (logger.clock.now(), logger.window_ticks),
    };
    match context {
        Some(context) => context
            .writer
            .borrow_mut()
            .add(point, origin, window, &text),
        None => logger.common.lock().add(point, origin, window, &text),
    }
}

/// The runtime's own messages.
impl Logger {
    #[cold]
    #[track_caller]
    pub(crate) fn write(&self, level: Level, category: Category, text: fmt::Arguments<'_>) {
        let caller = Location::caller();
        let context = current().filter(|context| std::ptr::eq(&*context.logger, self));
        let point = Point::new(caller.file(), caller.line(), level, category);
        record(self, context.as_deref(), &point, text);
    }

    #[track_caller]
    pub(crate) fn warn(&self, category: Category, text: fmt::Arguments<'_>) {
        self.write(Level::Warning, category, text);
    }

    /// Whether it is the node of `dueca_run.x`, whose messages a thread collects.
    pub(crate) fn is_main(&self) -> bool {
        MAIN.get().is_some_and(|main| std::ptr::eq(&**main, self))
    }

    pub(crate) fn log_level(&self, category: Category) -> Level {
        self.thresholds.get(category).unwrap_or(Level::Warning)
    }

    pub(crate) fn set_log_level(&self, category: Category, level: Level) {
        self.thresholds.set(category, Some(level));
        if category == Category::Mod && self.is_main() {
            ::log::set_max_level(match level {
                Level::Debug => ::log::LevelFilter::Debug,
                Level::Info => ::log::LevelFilter::Info,
                Level::Warning => ::log::LevelFilter::Warn,
                Level::Error => ::log::LevelFilter::Error,
            });
        }
    }
}

/// Takes the messages of the `log` crate.
struct Bridge;

impl ::log::Log for Bridge {
    fn enabled(&self, metadata: &::log::Metadata<'_>) -> bool {
        metadata.level() <= ::log::max_level()
    }

    fn log(&self, record: &::log::Record<'_>) {
        let level = match record.level() {
            ::log::Level::Error => Level::Error,
            ::log::Level::Warn => Level::Warning,
            ::log::Level::Info => Level::Info,
            ::log::Level::Debug | ::log::Level::Trace => Level::Debug,
        };
        let (file, line) = (record.file_static(), record.line());
        let point = Point::new(file.unwrap_or("?"), line.unwrap_or(0), level, Category::Mod);
        say(&point, *record.args());
    }

    fn flush(&self) {}
}

/// Gives `logger` the messages of the whole process: those of other threads, of the `log` crate,
/// and of panics, which would otherwise be written to stderr by the thread that panics.
pub(crate) fn become_main(logger: &Arc<Logger>) {
    MAIN.get_or_init(|| logger.clone());
    if ::log::set_logger(&Bridge).is_ok() {
        ::log::set_max_level(::log::LevelFilter::Warn);
    }
    let logger = logger.clone();
    let with_backtrace = std::env::var_os("RUST_BACKTRACE")
        .is_some_and(|value| value != "0")
        .then(std::panic::take_hook);
    std::panic::set_hook(Box::new(move |panic| {
        let text = panic.payload_as_str().unwrap_or("no message");
        let place = panic.location().unwrap_or(Location::caller());
        logger.write(
            Level::Error,
            Category::Sys,
            format_args!("panic at {place}: {text}"),
        );
        if let Some(hook) = &with_backtrace {
            hook(panic);
        }
    }));
}
