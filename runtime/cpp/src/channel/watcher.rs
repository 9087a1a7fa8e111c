//! The watcher behind `ChannelWatcher`.

use dueca::channel::{ChannelWatcher, EntryChange};
use dueca::host::Mutex;

use super::Entry;
use crate::boundary::{Bytes, guard, shield};
use crate::module;

type Watcher = Mutex<ChannelWatcher>;

#[unsafe(no_mangle)]
extern "C" fn dueca_watcher_new(channel: Bytes) -> Option<Box<Watcher>> {
    guard(|| {
        let watcher = module::present()?
            .handle
            .channels()
            .watch(&channel.text())?;
        Ok(Some(Box::new(Mutex::new(watcher))))
    })
}

#[unsafe(no_mangle)]
extern "C" fn dueca_watcher_free(watcher: Option<Box<Watcher>>) {
    shield(|| drop(watcher));
}

#[unsafe(no_mangle)]
extern "C" fn dueca_watcher_next(
    watcher: &Watcher,
    entry: &mut Entry,
    is_added: &mut bool,
) -> bool {
    shield(|| {
        let Some(change) = watcher.lock().check_change() else {
            return false;
        };
        let (EntryChange::Added(info) | EntryChange::Removed(info)) = &change;
        (*entry, *is_added) = (info.into(), matches!(change, EntryChange::Added(_)));
        true
    })
}
