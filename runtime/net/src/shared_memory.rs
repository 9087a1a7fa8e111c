//! Fitting Zenoh's shared memory into the user's limit on locked memory.
//!
//! Zenoh locks every segment that it maps, and silently goes back to TCP if it cannot.

use dueca::log::warn;
use dueca_cluster::link::Endpoints;

/// One session sends from a pool of this size. The protocol has less than this under way to one node.
pub(crate) const POOL_BYTES: u64 = 512 << 10;
/// Zenoh's table of chunks, and its small segments. Each node maps those of all.
const TABLE_BYTES: u64 = (1280 + 64) << 10;

/// Warns if not.
pub(crate) fn can_be_locked(endpoints: &Endpoints) -> bool {
    let nodes = u64::from(endpoints.node_count);
    let needed = nodes * TABLE_BYTES + 2 * (nodes - 1) * POOL_BYTES;
    let Some(limit) = endpoints.lockable_bytes.filter(|limit| *limit < needed) else {
        return true;
    };
    warn!(category: Net,
        "shared memory needs {} KiB of locked memory, and the limit is {} KiB, so TCP is used; \
         add `<user> - memlock unlimited` to /etc/security/limits.conf", needed >> 10, limit >> 10);
    false
}
