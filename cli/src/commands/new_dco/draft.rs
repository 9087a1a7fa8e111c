//! The text of a new `.dco` file. Whatever a user typed stays inside its own word, string or comment.

use dueca_codegen::internal::{Scalar, is_identifier, stays_in_form};

use super::flags::Flag;
use crate::error::{Result, bail};

/// What DUECA's C++ needs for each of its types.
const HEADERS: [(&str, &str); 16] = [
    ("string", "string"),
    ("vector", "vector"),
    ("list", "list"),
    ("map", "map"),
    ("pair", "utility"),
    ("vstring", "dueca/stringoptions.h"),
    ("smartstring", "dueca/smartstring.hxx"),
    ("Dstring", "dueca/Dstring.hxx"),
    ("fixvector", "dueca/fixvector.hxx"),
    ("fixvector_withdefault", "dueca/fixvector_withdefault.hxx"),
    ("varvector", "dueca/varvector.hxx"),
    ("limvector", "dueca/limvector.hxx"),
    ("fix_optional", "dueca/fix_optional.hxx"),
    ("TimeTickType", "dueca/SimTime.hxx"),
    ("GlobalId", "dueca/GlobalId.hxx"),
    ("NameSet", "dueca/NameSet.hxx"),
];

struct Enum {
    name: String,
    /// Up to the values.
    head: String,
    values: String,
}

struct Member {
    comment: String,
    ty: String,
    name: String,
    default: Option<String>,
}

pub(super) struct Draft {
    name: String,
    comment: String,
    parent: Option<String>,
    clauses: String,
    /// Each type with its form.
    types: Vec<(String, String)>,
    enums: Vec<Enum>,
    members: Vec<Member>,
}

fn comment(text: &str) -> String {
    text.split(['\n', '\r'])
        .filter(|_| !text.is_empty())
        .map(|line| format!(";; {}\n", line.replace(char::is_control, " ")))
        .collect()
}

fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
}

fn identifier(name: &str) -> Result<String> {
    if !is_identifier(name) {
        bail!("`{}` is not a valid name", name.escape_debug(); "a name has letters, digits and `_`, and does not start with a digit");
    }
    Ok(name.to_owned())
}

/// Blanks beside punctuation are dropped, since the language has none in a type.
fn type_name(text: &str) -> Result<String> {
    let in_word = |c: char| c.is_alphanumeric() || c == '_';
    let words: Vec<_> = text.split_whitespace().collect();
    let joins_words = words
        .windows(2)
        .any(|pair| pair[0].ends_with(in_word) && pair[1].starts_with(in_word));
    if words.is_empty()
        || joins_words
        || !words
            .concat()
            .chars()
            .all(|c| in_word(c) || "<>,:-.".contains(c))
    {
        bail!("`{}` is not a valid type", text.escape_debug(); "write it as one word, like `uint32_t` or `std::map<int,float>`");
    }
    Ok(words.concat())
}

fn value(text: &str) -> Result<String> {
    if !stays_in_form(text) {
        bail!("`{}` is not a valid value", text.escape_debug(); "write a C++ literal, like `0.5f`, `true` or `\"text\"`");
    }
    Ok(text.to_owned())
}

impl Draft {
    pub(super) fn new(name: &str, description: &str) -> Result<Self> {
        let (name, comment) = (identifier(name)?, comment(description));
        Ok(Self {
            name,
            comment,
            parent: None,
            clauses: String::new(),
            types: Vec::new(),
            enums: Vec::new(),
            members: Vec::new(),
        })
    }

    pub(super) fn add_clauses(
        &mut self,
        parent: Option<&str>,
        options: &[String],
        include: bool,
    ) -> Result {
        self.parent = parent.map(type_name).transpose()?;
        self.clauses.extend(
            self.parent
                .iter()
                .map(|parent| format!("(Inherits {parent})\n")),
        );
        for option in options {
            self.clauses += &format!("(Option {})\n", identifier(option)?);
        }
        self.clauses
            .extend(include.then(|| format!("(IncludeFile {}Extra)\n", self.name)));
        Ok(())
    }

    pub(super) fn add(&mut self, flag: Flag, values: &[String]) -> Result {
        let text = |index: usize| values.get(index).map_or("", String::as_str);
        match flag {
            Flag::Type(keyword) => {
                let ty = type_name(text(0))?;
                let cpp = values.get(1).cloned().unwrap_or_else(|| includes(&ty));
                self.types
                    .push((ty.clone(), declaration(keyword, &ty, &cpp)));
            }
            Flag::Enum(keyword) => {
                let name = identifier(text(0))?;
                self.enums.push(Enum {
                    head: format!("({keyword} {name} {}\n", type_name(text(1))?),
                    name,
                    values: String::new(),
                });
            }
            Flag::EnumValue => {
                let Some(latest) = self.enums.last_mut() else {
                    bail!("`--enumvalue {}` belongs to no enum", text(0); "put `--enum NAME uint8_t` before it");
                };
                let number = values
                    .get(2)
                    .map(|number| type_name(number).map(|number| format!(" = {number}")))
                    .transpose()?;
                latest.values += &format!(
                    "{}{}{}\n",
                    comment(text(1)),
                    identifier(text(0))?,
                    number.unwrap_or_default()
                );
            }
            Flag::Member => {
                self.members.push(Member {
                    comment: comment(text(2)),
                    ty: type_name(text(0))?,
                    name: identifier(text(1))?,
                    default: None,
                });
            }
            Flag::Default => {
                let Some(latest) = self.members.last_mut() else {
                    bail!("`--default {}` belongs to no member", text(0); "put `--member TYPE NAME` before it");
                };
                // The shell has usually taken the quotes away.
                let is_string = latest
                    .ty
                    .split('<')
                    .next()
                    .is_some_and(|outer| outer.contains("string"));
                let bare_text = is_string && !text(0).starts_with('"');
                latest.default = Some(if bare_text {
                    quoted(text(0))
                } else {
                    value(text(0))?
                });
            }
        }
        Ok(())
    }

    fn enum_forms(&self) -> String {
        self.enums
            .iter()
            .map(|Enum { head, values, .. }| format!("{head}{values})\n"))
            .collect()
    }

    pub(super) fn object_file(mut self) -> String {
        for ty in self
            .parent
            .iter()
            .chain(self.members.iter().map(|member| &member.ty))
        {
            if self.types.iter().all(|(known, _)| known != ty)
                && self.enums.iter().all(|known| known.name != *ty)
            {
                self.types
                    .push((ty.clone(), declaration("Type", ty, &includes(ty))));
            }
        }
        let types: String = self.types.iter().map(|(_, form)| form.as_str()).collect();
        let member = |Member {
                          comment,
                          ty,
                          name,
                          default,
                      }: &Member| {
            format!(
                "{comment}({ty} {name}{})\n",
                default
                    .as_ref()
                    .map(|value| format!(" (Default {value})"))
                    .unwrap_or_default()
            )
        };
        let members: String = self.members.iter().map(member).collect();
        format!(
            "{types}\n{}\n{}(Object {}\n{}{members})",
            self.enum_forms(),
            self.comment,
            self.name,
            self.clauses
        )
    }

    pub(super) fn enum_file(self) -> Result<String> {
        let name = &self.name;
        let is_one_enum =
            matches!(&self.enums[..], [only] if only.name == *name && !only.values.is_empty());
        if !is_one_enum
            || !self.members.is_empty()
            || !self.types.is_empty()
            || self.parent.is_some()
        {
            bail!("the file of an enum holds just that enum"; "write `dueca new-dco enum {name} --enum {name} uint8_t --enumvalue Off --enumvalue On`");
        }
        Ok(format!(
            "{}{}\n(Enumerator {name}\n{})",
            self.comment,
            self.enum_forms(),
            self.clauses
        ))
    }
}

fn declaration(keyword: &str, ty: &str, cpp: &str) -> String {
    if cpp.is_empty() {
        format!("({keyword} {ty})\n")
    } else {
        format!("({keyword} {ty} {})\n", quoted(cpp))
    }
}

/// The `#include` lines for the names in a type, so that DUECA's C++ generator takes the file too.
fn includes(ty: &str) -> String {
    let names = ty
        .split(['<', '>', ','])
        .filter_map(|name| name.rsplit("::").next())
        .filter(|name| is_identifier(name));
    let mut lines = Vec::new();
    for name in names {
        let sized_string = name
            .strip_prefix("string")
            .is_some_and(|size| size.parse::<u32>().is_ok());
        let line = match HEADERS
            .iter()
            .find(|(known, _)| *known == if sized_string { "vstring" } else { name })
        {
            Some((_, header)) => format!("#include <{header}>"),
            None if Scalar::named(name).is_none() => format!("#include \"{name}.hxx\""),
            None if name.ends_with("_t") => "#include <inttypes.h>".to_owned(),
            None => continue,
        };
        lines.extend((!lines.contains(&line)).then_some(line));
    }
    lines.join("\n")
}
