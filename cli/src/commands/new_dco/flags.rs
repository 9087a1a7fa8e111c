//! The flags whose order matters: a `--default` belongs to the `--member` before it.

use std::ops::RangeInclusive;

use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches};

#[derive(Clone, Copy)]
pub(super) enum Flag {
    /// With the keyword of its form.
    Type(&'static str),
    Enum(&'static str),
    EnumValue,
    Member,
    Default,
}

type Row = (
    &'static str,
    Flag,
    RangeInclusive<usize>,
    &'static [&'static str],
    &'static str,
);

const ROWS: [Row; 8] = [
    (
        "type",
        Flag::Type("Type"),
        1..=2,
        &["TYPE", "C++"],
        "Declare a type; those of members are declared by themselves",
    ),
    (
        "iterable",
        Flag::Type("IterableType"),
        1..=2,
        &["TYPE", "C++"],
        "Declare an array type",
    ),
    (
        "var-iterable",
        Flag::Type("IterableVarSizeType"),
        1..=2,
        &["TYPE", "C++"],
        "Declare a vector type",
    ),
    (
        "enum",
        Flag::Enum("Enum"),
        2..=2,
        &["NAME", "INT"],
        "Start an enum",
    ),
    (
        "classenum",
        Flag::Enum("EnumClass"),
        2..=2,
        &["NAME", "INT"],
        "Start an enum that is an `enum class` in C++",
    ),
    (
        "enumvalue",
        Flag::EnumValue,
        1..=3,
        &["NAME", "COMMENT", "VALUE"],
        "Add a value to the latest enum",
    ),
    (
        "member",
        Flag::Member,
        2..=3,
        &["TYPE", "NAME", "COMMENT"],
        "Add a member",
    ),
    (
        "default",
        Flag::Default,
        1..=1,
        &["VALUE"],
        "Give the latest member a default",
    ),
];

/// Each use of a flag with its values, in the order of the command line.
pub(super) struct Flags(pub(super) Vec<(Flag, Vec<String>)>);

impl Args for Flags {
    fn augment_args(command: Command) -> Command {
        command.args(ROWS.map(|(name, flag, count, values, help)| {
            let argument = Arg::new(name)
                .long(name)
                .value_names(values)
                .num_args(count)
                .help(help)
                .action(ArgAction::Append);
            argument
                .allow_negative_numbers(true)
                .allow_hyphen_values(matches!(flag, Flag::Default))
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for Flags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut uses = Vec::new();
        for (name, flag, ..) in ROWS {
            let mut places = matches.indices_of(name).into_iter().flatten();
            for values in matches
                .get_occurrences::<String>(name)
                .into_iter()
                .flatten()
            {
                let values: Vec<_> = values.cloned().collect();
                uses.push((places.nth(values.len() - 1), flag, values));
            }
        }
        uses.sort_by_key(|(place, ..)| *place);
        Ok(Self(
            uses.into_iter()
                .map(|(_, flag, values)| (flag, values))
                .collect(),
        ))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|flags| *self = flags)
    }
}
