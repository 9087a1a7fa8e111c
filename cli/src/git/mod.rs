//! Git. All is done by the `git` program, so that every kind of repository that it opens works, and
//! so that the user's settings count: logins, filters, hooks and signing.

mod checkout;
mod clone;
mod commits;
mod copy;
mod edits;
mod enclosing;
mod fetch;
mod history;
mod index;
pub(crate) mod logins;
mod oid;
mod program;
mod prompts;
mod remote;
mod sparse;
mod submodules;
mod upstream;
mod whole;

pub(crate) use self::checkout::Checkout;
pub(crate) use self::commits::{commit_all, init, is_tag_name, publish, start};
pub(crate) use self::enclosing::is_in_repository;
pub(crate) use self::index::{restage, stage, stage_also_ignored, tracks_any_of, unstage};
pub(crate) use self::oid::{Oid, short};
pub(crate) use self::prompts::without_prompts;
pub(crate) use self::remote::{Remote, origin, probe, references, silence_of};
pub(crate) use self::upstream::Pushed;
