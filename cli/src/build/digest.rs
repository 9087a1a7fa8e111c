//! Short digests, for names and for telling whether something has changed. They resist no attack.

use std::hash::{DefaultHasher, Hash, Hasher};

pub(super) fn number(value: &(impl Hash + ?Sized)) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

/// The same as 16 hexadecimal digits.
pub(super) fn digest(value: &impl Hash) -> String {
    format!("{:016x}", number(value))
}
