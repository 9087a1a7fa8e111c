//! `docs/commands.md`, as the definitions of the verbs give it.

use std::fmt::Write;

use clap::{Arg, Command, CommandFactory};

fn row(argument: &Arg) -> String {
    let values = argument
        .get_value_names()
        .map(|names| names.join(" "))
        .filter(|_| argument.get_action().takes_values());
    let flags = argument
        .get_short()
        .map(|short| format!("-{short},"))
        .into_iter()
        .chain(argument.get_long().map(|long| format!("--{long}")));
    let mut help = argument
        .get_help()
        .map(ToString::to_string)
        .unwrap_or_default();
    if values.is_some() {
        let choices: Vec<_> = argument
            .get_possible_values()
            .iter()
            .map(|value| value.get_name().to_owned())
            .collect();
        if !choices.is_empty() {
            _ = write!(help, ": {}", choices.join(", "));
        }
        argument
            .get_default_values()
            .iter()
            .for_each(|value| _ = write!(help, " [default: {}]", value.display()));
    }
    let many = if argument
        .get_num_args()
        .is_some_and(|count| count.max_values() > 1)
    {
        "..."
    } else {
        ""
    };
    format!(
        "| `{}{many}` | {} |\n",
        flags.chain(values).collect::<Vec<_>>().join(" "),
        help.replace('|', "\\|").replace('<', "\\<")
    )
}

fn describe(command: &mut Command, page: &mut String) {
    for verb in command
        .get_subcommands_mut()
        .filter(|verb| !verb.is_hide_set() && verb.get_name() != "help")
    {
        let usage = verb
            .render_usage()
            .to_string()
            .replace("Usage: ", "")
            .replace("\n       ", "\n");
        let title = verb
            .get_bin_name()
            .unwrap_or_default()
            .trim_start_matches("dueca ");
        _ = write!(
            page,
            "\n## {title}\n\n{}.\n\n```text\n{usage}\n```\n",
            verb.get_about().unwrap_or_default()
        );
        let inherited = |argument: &Arg| {
            argument.is_global_set() && (title.contains(' ') || argument.get_id() == "verbose")
        };
        let rows: String = verb
            .get_arguments()
            .filter(|argument| argument.get_id() != "help" && !inherited(argument))
            .map(row)
            .collect();
        if !rows.is_empty() {
            _ = write!(page, "\n| Argument | Meaning |\n|---|---|\n{rows}");
        }
        if verb.get_name() == "ctl" {
            *page += "\n[Running](running.md#the-operator) lists its commands.\n";
        } else {
            describe(verb, page);
        }
    }
}

#[test]
fn the_command_reference_is_up_to_date() {
    let mut page = String::from(
        "# Commands\n\n<!-- Generated: `UPDATE_DOCS=1 cargo test -p dueca-cli reference` writes it. -->\n\n\
         Every verb takes `--help`, and `--verbose` to print each git and cargo command. A long flag can be\n\
         shortened while it stays unique.\n",
    );
    let mut command = crate::Cli::command();
    command.build();
    describe(&mut command, &mut page);
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/commands.md");
    if std::env::var_os("UPDATE_DOCS").is_some() {
        std::fs::write(path, &page).unwrap();
    }
    assert!(
        std::fs::read_to_string(path).unwrap() == page,
        "run the test with UPDATE_DOCS=1"
    );
}
