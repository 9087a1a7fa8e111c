//! Building the errors that point into scripts.

use crate::{Error, Result};

/// This adds the methods of [`Error`] that only the runtime needs.
pub trait ErrorExt: Sized {
    /// Makes one error that holds all of `errors`, each once. Without any it returns `Ok`.
    fn all(errors: impl IntoIterator<Item = Error>) -> Result;

    /// Adds the place in a script, unless a more exact one is known or `place` is empty.
    fn at(self, place: &str) -> Self;

    /// Adds a remedy, unless a better one is known or `help` is empty.
    fn or_help(self, help: &str) -> Self;

    /// Adds the nearest of `known` as the remedy for a wrong `name`, or else a list of them.
    fn suggest<S: AsRef<str>>(self, name: &str, known: impl IntoIterator<Item = S>) -> Self;

    /// Sorts the errors of each file by their lines. The files stay in the order in which they come.
    fn in_order_of_place(self) -> Self;
}

// Within this crate, each of these calls finds the method of `Error` itself first.
impl ErrorExt for Error {
    fn all(errors: impl IntoIterator<Item = Error>) -> Result {
        Error::all(errors)
    }

    fn at(self, place: &str) -> Self {
        Error::at(self, place)
    }

    fn or_help(self, help: &str) -> Self {
        Error::or_help(self, help)
    }

    fn suggest<S: AsRef<str>>(self, name: &str, known: impl IntoIterator<Item = S>) -> Self {
        Error::suggest(self, name, known)
    }

    fn in_order_of_place(self) -> Self {
        Error::in_order_of_place(self)
    }
}
