//! Channels: named meeting places for typed data.
//!
//! Each write token makes an *entry* in a channel, and read tokens attach to the entries that
//! match them. Within a node, readers share the written value; it is never packed.
//!
//! ```
//! use dueca::dco::GlobalId;
//! use dueca::prelude::*;
//!
//! let node = Node::new();
//! let mut writer = node.write_token::<GlobalId>().channel("Id://lab").open()?;
//! let mut reader = node.read_token::<GlobalId>().channel("Id://lab").open()?;
//!
//! writer.write(TimeSpec::new(100, 110))?.object = 7;
//! assert_eq!(reader.read(105)?.object, 7);
//! assert!(reader.read(110).is_err());
//! # Ok::<(), dueca::Error>(())
//! ```

mod arrange;
mod builders;
mod cursors;
mod diagnose;
mod directory;
mod end;
mod entry;
pub(crate) mod handle;
mod history;
mod ids;
mod join;
mod options;
mod read;
#[allow(unsafe_code)]
mod sample;
mod selection;
pub(crate) mod subscription;
pub(crate) mod survey;
mod tokens;
mod watcher;
mod write;

use std::sync::Arc;

use dueca_dco::reflect::{Class, Object};
use dueca_dco::{AnyDco, DataTimeSpec, Dco, GlobalId, NameSet};

pub use self::builders::{ReadTokenBuilder, WriteTokenBuilder};
pub(crate) use self::directory::Directory;
use self::end::ChannelEnd;
pub use self::entry::{EntryId, EntryInfo};
use self::handle::Tap;
pub use self::options::{Arity, Packing, ReadingMode, TimeAspect, Transport};
pub use self::read::{EntryReader, NoData, ReadToken};
pub use self::sample::Sample;
pub use self::watcher::{ChannelWatcher, EntryChange};
pub use self::write::{WriteError, WriteGuard, WriteToken};
use crate::sys::Dense;
use crate::{Error, Result};

/// Every node has these classes, besides the project's.
pub const BUILTIN_CLASSES: [&Class; 3] = [
    <GlobalId as Dco>::CLASS,
    <NameSet as Dco>::CLASS,
    <DataTimeSpec as Dco>::CLASS,
];

/// What a token carries: a class from a `.dco` file, or `dyn AnyDco` for any class.
pub trait Data: sealed::Data {}

impl<T: Dco> Data for T {}
impl Data for dyn AnyDco {}

mod sealed {
    use super::*;

    pub trait Data: Send + Sync + 'static {
        const CLASS: Option<&'static Class>;
        fn cast(value: &dyn AnyDco) -> Option<&Self>;
        fn as_any(&self) -> &dyn AnyDco;
        fn as_any_mut(&mut self) -> &mut dyn AnyDco;
    }

    impl<T: Dco> Data for T {
        const CLASS: Option<&'static Class> = Some(<T as Dco>::CLASS);

        #[inline]
        fn cast(value: &dyn AnyDco) -> Option<&T> {
            (value as &dyn Object).downcast_ref()
        }

        fn as_any(&self) -> &dyn AnyDco {
            self
        }

        fn as_any_mut(&mut self) -> &mut dyn AnyDco {
            self
        }
    }

    impl Data for dyn AnyDco {
        const CLASS: Option<&'static Class> = None;

        fn cast(value: &dyn AnyDco) -> Option<&Self> {
            Some(value)
        }

        fn as_any(&self) -> &dyn AnyDco {
            self
        }

        fn as_any_mut(&mut self) -> &mut dyn AnyDco {
            self
        }
    }
}

/// Who holds a token.
#[derive(Debug)]
pub(crate) struct Holder {
    /// The number of the module, if it is one.
    pub(crate) module: Option<usize>,
    pub(crate) name: Arc<str>,
    /// `entity` or `entity/part`: the end of a default channel name.
    pub(crate) place: String,
}

impl Holder {
    fn id(&self, location: u8) -> GlobalId {
        let object = self.module.and_then(|module| module.try_into().ok());
        GlobalId {
            location,
            object: object.unwrap_or(u16::MAX),
        }
    }
}

/// Opens tokens for one module. Keep it to open more of them while running.
#[derive(Clone)]
pub struct Channels {
    pub(crate) directory: Arc<Directory>,
    pub(crate) holder: Arc<Holder>,
}

impl Channels {
    /// Starts a token that reads `T`, or a class that descends from it.
    pub fn read_token<T: Data + ?Sized>(&self) -> ReadTokenBuilder<T> {
        ReadTokenBuilder::new(self.clone())
    }

    /// Starts a token that writes `T`.
    pub fn write_token<T: Dco>(&self) -> WriteTokenBuilder<T> {
        WriteTokenBuilder::new(self.clone(), Dense::default())
    }

    /// Starts a token that writes a class known only at run time.
    pub fn write_token_of(&self, class: &Class) -> WriteTokenBuilder<dyn AnyDco> {
        WriteTokenBuilder::new(self.clone(), class.create().into())
    }

    /// Starts to follow the entries of a channel as they come and go.
    pub fn watch(&self, channel: &str) -> Result<ChannelWatcher> {
        Ok(ChannelWatcher::new(self.end(Some(channel), None)?))
    }

    pub(crate) fn holder_id(&self) -> GlobalId {
        self.holder.id(self.directory.node)
    }

    /// The channel of that name, or else the holder's usual one for the class.
    fn end(&self, name: Option<&str>, class: Option<&Class>) -> Result<Arc<ChannelEnd>> {
        let name: Arc<str> = match (name, class) {
            (Some(name), _) => name.into(),
            (None, Some(class)) => format!("{}://{}", class.name(), self.holder.place).into(),
            (None, None) => {
                return Err(Error::new("a token for any class needs a channel")
                    .help("name it with `.channel(…)`"));
            }
        };
        if !name.split_once("://").is_some_and(|(class, rest)| {
            !class.is_empty() && !rest.is_empty() && !rest.starts_with('/')
        }) {
            let class = name.split(':').next().filter(|class| !class.is_empty());
            let example = format!("{}://{}", class.unwrap_or("Class"), self.holder.place);
            let error = Error::new(format!("`{name}` is not the name of a channel"));
            return Err(error.help(format!(
                "a name reads `Class://entity` or `Class://entity/part`, like `{example}`"
            )));
        }
        Ok(self.directory.end(name))
    }
}
