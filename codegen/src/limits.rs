//! Bounds on the input, far above real use. `docs/dco.md` lists them.

pub(crate) const FILE_BYTES: u64 = 4 << 20;
/// For brackets, containers, aliases, nested classes and parents alike.
pub(crate) const DEPTH: usize = 64;
pub(crate) const ARRAY_LENGTH: usize = 1 << 20;
/// Values are built on the stack.
pub(crate) const INLINE_BYTES: usize = 4 << 20;
pub(crate) const MEMBERS: usize = 4096;
/// The work that one type or constant may take: aliases and macros can double it at each level.
pub(crate) const EXPANSION: usize = 4096;
