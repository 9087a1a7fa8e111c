//! Finding the node that a message belongs to.

use std::cell::{Cell, RefCell};
use std::fmt::{self, Write};
use std::panic::Location;
use std::rc::Rc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock};

use super::writer::{Origin, Text, Writer};
use super::{Category, Level, Point};
use crate::executor::Mailbox;
use crate::node::Shared;
use crate::sys;

thread_local! {
    /// That of the worker that this thread is running.
    static CURRENT: RefCell<Option<Rc<Voice>>> = const { RefCell::new(None) };
    /// The id, plus one, of the module that is being called outside its activities.
    static MODULE: Cell<u32> = const { Cell::new(0) };
}

/// The node of `dueca_run.x`. It gets the messages of threads that no node has started.
static MAIN: OnceLock<Arc<Shared>> = OnceLock::new();

/// What a worker logs with.
pub(crate) struct Voice {
    node: Arc<Shared>,
    mailbox: Arc<Mailbox>,
    writer: RefCell<Writer>,
}

/// Gives the thread its earlier voice back.
pub(crate) struct Speaking(Option<Rc<Voice>>);

impl Voice {
    pub(crate) fn new(node: &Arc<Shared>, mailbox: &Arc<Mailbox>) -> Rc<Self> {
        Rc::new(Self {
            node: node.clone(),
            mailbox: mailbox.clone(),
            writer: node.journal.new_writer().into(),
        })
    }

    pub(crate) fn speak(self: &Rc<Self>) -> Speaking {
        Speaking(CURRENT.replace(Some(self.clone())))
    }
}

impl Drop for Speaking {
    fn drop(&mut self) {
        CURRENT.set(self.0.take());
    }
}

/// What `call` logs is that module's.
pub(crate) fn within_module<T>(id: usize, call: impl FnOnce() -> T) -> T {
    let outer = MODULE.replace(id as u32 + 1);
    let result = call();
    MODULE.set(outer);
    result
}

#[inline]
fn current() -> Option<Rc<Voice>> {
    CURRENT.try_with(|voice| voice.borrow().clone()).ok()?
}

#[allow(missing_docs)]
pub fn say(point: &Point, text: fmt::Arguments<'_>) {
    let voice = current();
    match voice.as_ref().map(|voice| &voice.node).or(MAIN.get()) {
        Some(node) => record(node, voice.as_deref(), point, text),
        None if point.on_by_default => eprintln!("{}: {text}", point.level.word()),
        None => {}
    }
}

#[inline]
fn record(node: &Shared, voice: Option<&Voice>, point: &Point, arguments: fmt::Arguments<'_>) {
    let journal = &node.journal;
    if !journal.thresholds.admit(point) {
        return;
    }
    let mut text = Text::new();
    _ = text.write_fmt(arguments);
    let origin = Origin {
        nanoseconds: sys::monotonic_nanoseconds(),
        activity: voice.map_or(0, |voice| voice.mailbox.monitor.running.load(Relaxed)),
        module: MODULE.get(),
    };
    let window = match node.clock.real_time {
        true => (origin.nanoseconds, journal.window_nanoseconds),
        false => (node.clock.now(), journal.window_ticks),
    };
    match voice {
        Some(voice) => voice.writer.borrow_mut().add(point, origin, window, &text),
        None => journal.common.lock().add(point, origin, window, &text),
    }
}

/// The runtime's own messages.
impl Shared {
    #[cold]
    #[track_caller]
    pub(crate) fn log(&self, level: Level, category: Category, text: fmt::Arguments<'_>) {
        let caller = Location::caller();
        let voice = current().filter(|voice| std::ptr::eq(&*voice.node, self));
        let point = Point::new(caller.file(), caller.line(), level, category);
        record(self, voice.as_deref(), &point, text);
    }

    #[track_caller]
    pub(crate) fn warn(&self, category: Category, text: fmt::Arguments<'_>) {
        self.log(Level::Warning, category, text);
    }

    /// Whether it is the node of `dueca_run.x`, whose messages a thread collects.
    pub(crate) fn is_main(&self) -> bool {
        MAIN.get().is_some_and(|main| std::ptr::eq(&**main, self))
    }

    pub(crate) fn log_level(&self, category: Category) -> Level {
        self.journal
            .thresholds
            .get(category)
            .unwrap_or(Level::Warning)
    }

    pub(crate) fn set_log_level(&self, category: Category, level: Level) {
        self.journal.thresholds.set(category, Some(level));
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

/// Gives `node` the messages of the whole process: those of other threads, of the `log` crate,
/// and of panics, which would otherwise be written to stderr by the thread that panics.
pub(crate) fn become_main(node: &Arc<Shared>) {
    MAIN.get_or_init(|| node.clone());
    if ::log::set_logger(&Bridge).is_ok() {
        ::log::set_max_level(::log::LevelFilter::Warn);
    }
    let node = node.clone();
    let with_backtrace = std::env::var_os("RUST_BACKTRACE")
        .is_some_and(|value| value != "0")
        .then(std::panic::take_hook);
    std::panic::set_hook(Box::new(move |panic| {
        let text = panic.payload_as_str().unwrap_or("no message");
        let place = panic.location().unwrap_or(Location::caller());
        node.log(
            Level::Error,
            Category::Sys,
            format_args!("panic at {place}: {text}"),
        );
        with_backtrace.iter().for_each(|hook| hook(panic));
    }));
}
