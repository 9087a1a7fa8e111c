//! The plain settings in a C++ project's CMake files. Nothing is executed.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;
use std::sync::LazyLock;

use dueca_codegen::Diagnostics;
use dueca_codegen::internal::{Source, Span};
use fancy_regex::Regex;

use super::ClassConfig;
use crate::error::Result;

const SETTINGS: [&str; 4] = [
    "GUI_COMPONENT",
    "PROJECT_LIBRARIES",
    "PROJECT_INCLUDE_DIRS",
    "PROJECT_COMPILE_FLAGS",
];

pub(crate) struct Command<'a> {
    pub(crate) name: String,
    /// Each without its quotes, and with its place.
    pub(crate) arguments: Vec<(&'a str, Span)>,
    span: Span,
}

pub(crate) fn commands(text: &str) -> Vec<Command<'_>> {
    static TOKEN: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r##"(?s)#\[\[.*?\]\]|#[^\n]*|"(?:\\.|[^"\\])*"|[()]|[^\s()#"]+"##)
            .expect("the pattern is valid")
    });
    let (mut commands, mut depth) = (Vec::<Command<'_>>::new(), 0_usize);
    for token in TOKEN
        .find_iter(text)
        .flatten()
        .filter(|token| !token.as_str().starts_with('#'))
    {
        let (word, span): (_, Range<usize>) = (token.as_str(), token.range());
        match (word, commands.last_mut()) {
            ("(", _) => depth += 1,
            (")", _) => depth = depth.saturating_sub(1),
            (_, Some(command)) if depth > 0 => {
                command.span.end = span.end;
                command.arguments.push((word.trim_matches('"'), span));
            }
            _ => commands.push(Command {
                name: word.to_lowercase(),
                arguments: Vec::new(),
                span,
            }),
        }
    }
    commands
}

/// The entries after `USEMODULES` in a module's `CMakeLists.txt`.
pub(crate) fn used_modules(text: &str) -> Vec<(&str, Span)> {
    let is_keyword = |word: &str| word.chars().all(|c| c.is_ascii_uppercase() || c == '_');
    let entries = commands(text).into_iter().flat_map(|command| {
        let after = command
            .arguments
            .into_iter()
            .skip_while(|(word, _)| *word != "USEMODULES")
            .skip(1);
        after.take_while(move |(word, _)| !is_keyword(word))
    });
    entries.collect()
}

/// Fills in `$ENV{NAME}`, and the variables that are known. `None` if there is another.
fn expand(mut text: &str, known: &BTreeMap<&str, Vec<String>>) -> Option<String> {
    let mut expanded = String::new();
    while let Some((before, rest)) = text.split_once('$') {
        let ((kind, name), after) = rest
            .split_once('}')
            .and_then(|(inside, after)| Some((inside.split_once('{')?, after)))?;
        let value = match kind {
            "ENV" => std::env::var(name).ok()?,
            "" => known.get(name)?.join(";"),
            _ => return None,
        };
        (expanded, text) = (expanded + before + &value, after);
    }
    Some(expanded + text)
}

pub(super) fn class_config(path: &Path) -> Result<(ClassConfig, Diagnostics)> {
    let source = Source::read(path)?;
    let mut known: BTreeMap<_, _> = SETTINGS
        .into_iter()
        .map(|name| (name, Vec::new()))
        .collect();
    let (mut depth, mut strange) = (0_usize, Vec::new());
    for Command {
        name,
        arguments,
        span,
    } in commands(&source.text)
    {
        let words: Vec<_> = arguments.iter().map(|(word, _)| *word).collect();
        let (variable, values, appends) = match (&*name, &words[..]) {
            ("if" | "foreach" | "while" | "function" | "macro", _) => {
                depth += 1;
                continue;
            }
            ("endif" | "endforeach" | "endwhile" | "endfunction" | "endmacro", _) => {
                depth = depth.saturating_sub(1);
                continue;
            }
            // DUECA's own libraries mean nothing here.
            ("else" | "elseif" | "message", _) | ("list", ["APPEND", "DUECA_COMPONENTS", ..]) => {
                continue;
            }
            ("set", [variable, values @ ..]) if depth == 0 => (*variable, values, false),
            ("list", ["APPEND", variable, values @ ..]) if depth == 0 => (*variable, values, true),
            _ => {
                strange.push(span);
                continue;
            }
        };
        let values = values
            .iter()
            .take_while(|value| !["CACHE", "PARENT_SCOPE"].contains(value));
        let Some(values) = values
            .map(|value| expand(value, &known))
            .collect::<Option<Vec<_>>>()
        else {
            strange.push(span);
            continue;
        };
        let list = known.entry(variable).or_default();
        list.truncate(if appends { usize::MAX } else { 0 });
        list.extend(
            values
                .iter()
                .flat_map(|value| value.split(';'))
                .filter(|value| !value.is_empty())
                .map(String::from),
        );
    }
    let [mut components, libraries, include_paths, flags] =
        SETTINGS.map(|name| known.remove(name).unwrap_or_default());
    components.retain(|component| component != "none");
    let compile_flags = flags
        .iter()
        .flat_map(|flags| flags.split_whitespace())
        .map(String::from)
        .collect();
    let warning =
        crate::error::error("these CMake commands are not understood, and have no effect");
    let warning = strange
        .iter()
        .fold(warning, |warning, span| warning.at(&source, span))
        .help("put the class's settings in a `config.toml` beside this file");
    let warnings = if strange.is_empty() {
        Diagnostics::default()
    } else {
        warning.into_warning().into()
    };
    Ok((
        ClassConfig {
            components,
            libraries,
            include_paths,
            compile_flags,
            is_from_cmake: true,
            ..ClassConfig::default()
        },
        warnings,
    ))
}
