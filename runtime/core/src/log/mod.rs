//! Messages, each with its file, line, node, priority level, module and activity.
//!
//! On a priority level's thread, logging takes no lock, no allocation and no I/O.
//!
//! ```
//! use dueca::log::{debug, warn};
//!
//! // Only warnings and errors are on by default. This turns on more, for this file.
//! dueca::log_level!(Debug);
//!
//! # fn main() {
//! let port = 3;
//! debug!("looking at port {port}");
//! warn!(category: Net, "port {port} does not answer");
//! # }
//! ```

mod context;
mod logger;
pub(crate) mod message;
mod thresholds;
mod writer;

use std::fmt;
use std::str::FromStr;

#[doc(hidden)]
pub use self::context::say;
pub(crate) use self::context::{LogContext, become_main, call_module, within_module};
pub(crate) use self::logger::Logger;
pub(crate) use self::message::Message;
#[doc(hidden)]
pub use self::thresholds::is_wanted_anywhere;
#[doc(hidden)]
pub use self::writer::Point;
use crate::Error;
#[doc(inline)]
pub use crate::{
    __dueca_debug as debug, __dueca_error as error, __dueca_info as info, __dueca_warn as warn,
};

/// How much a message matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[allow(missing_docs)]
pub enum Level {
    Debug,
    Info,
    Warning,
    Error,
}

/// What a message is about. Each category has its own level on each node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Category {
    /// Modules, and the crates that they use.
    Mod,
    /// Configuration.
    Cnf,
    /// The system's logic.
    Sys,
    /// Scheduling.
    Act,
    /// Channels.
    Chn,
    /// Shared memory.
    Shm,
    /// Timing.
    Tim,
    /// The network.
    Net,
    /// Status.
    Sts,
    /// Trim.
    Trm,
    /// Memory.
    Mem,
    /// Links between simulations.
    Int,
    /// Extras.
    Xtr,
}

impl Level {
    pub(crate) const ALL: [Self; 4] = [Self::Debug, Self::Info, Self::Warning, Self::Error];
}

impl Category {
    pub(crate) const ALL: [Self; 13] = {
        use Category::*;
        [
            Mod, Cnf, Sys, Act, Chn, Shm, Tim, Net, Sts, Trm, Mem, Int, Xtr,
        ]
    };
}

impl fmt::Display for Level {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self, f)
    }
}

/// In capitals, as DUECA writes it.
impl fmt::Display for Category {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_uppercase())
    }
}

fn named<T: Copy + fmt::Display>(what: &str, name: &str, all: &[T]) -> Result<T, Error> {
    let found = all
        .iter()
        .find(|item| item.to_string().eq_ignore_ascii_case(name));
    found.copied().ok_or_else(|| {
        Error::new(format!("`{name}` is no log {what}")).suggest(name, all.iter().map(T::to_string))
    })
}

impl FromStr for Level {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        named("level", name, &Self::ALL)
    }
}

impl FromStr for Category {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        named("category", name, &Self::ALL)
    }
}

/// Sets the lowest [`Level`](crate::log::Level) that the file logs, until the operator sets another.
///
/// It holds for the Rust module that it stands in.
#[macro_export]
macro_rules! log_level {
    ($level:ident) => {
        #[allow(dead_code)]
        const DUECA_LOG_LEVEL: ::core::option::Option<$crate::log::Level> =
            ::core::option::Option::Some($crate::log::Level::$level);
    };
}

#[doc(hidden)]
#[macro_export]
macro_rules! __dueca_log {
    ($level:ident, category: $category:ident, $($text:tt)+) => {{
        // In a pattern, the name means the constant of `log_level!` if there is one. If not, it is
        // a variable, and matches `None`.
        #[allow(non_snake_case, unused_variables, unreachable_patterns, clippy::all)]
        const POINT: $crate::log::Point = {
            const fn is_chosen(level: ::core::option::Option<$crate::log::Level>) -> bool {
                ::core::matches!(level, DUECA_LOG_LEVEL)
            }
            $crate::log::Point::new(
                ::core::file!(),
                ::core::line!(),
                $crate::log::Level::$level,
                $crate::log::Category::$category,
            )
            .in_file_that_chose([
                !is_chosen(::core::option::Option::None),
                is_chosen(::core::option::Option::Some($crate::log::Level::Debug)),
                is_chosen(::core::option::Option::Some($crate::log::Level::Info)),
                is_chosen(::core::option::Option::Some($crate::log::Level::Warning)),
            ])
        };
        if $crate::log::is_wanted_anywhere(&POINT) {
            $crate::log::say(&POINT, ::core::format_args!($($text)+));
        }
    }};
    ($level:ident, $($text:tt)+) => {
        $crate::__dueca_log!($level, category: Mod, $($text)+)
    };
}

/// Logs at `Debug`, which is off by default. It takes what `format!` does, after an optional `category: Net,`.
#[doc(hidden)]
#[macro_export]
macro_rules! __dueca_debug {
    ($($all:tt)+) => { $crate::__dueca_log!(Debug, $($all)+) };
}

/// Logs at `Info`, which is off by default.
#[doc(hidden)]
#[macro_export]
macro_rules! __dueca_info {
    ($($all:tt)+) => { $crate::__dueca_log!(Info, $($all)+) };
}

/// Logs at `Warning`.
#[doc(hidden)]
#[macro_export]
macro_rules! __dueca_warn {
    ($($all:tt)+) => { $crate::__dueca_log!(Warning, $($all)+) };
}

/// Logs at `Error`. The module goes on; to stop it, return an error.
#[doc(hidden)]
#[macro_export]
macro_rules! __dueca_error {
    ($($all:tt)+) => { $crate::__dueca_log!(Error, $($all)+) };
}
