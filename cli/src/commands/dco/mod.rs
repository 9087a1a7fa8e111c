mod magic;

use clap::Subcommand;

use crate::error::Result;

#[derive(Subcommand)]
pub(crate) enum Verb {
    /// Print the magic number of each class
    Magic(magic::Arguments),
}

impl Verb {
    pub(super) fn run(self) -> Result {
        match self {
            Self::Magic(arguments) => magic::run(arguments),
        }
    }
}
